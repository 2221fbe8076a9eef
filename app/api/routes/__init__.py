"""The API's routes, by subject. Each module is mounted by itself."""
