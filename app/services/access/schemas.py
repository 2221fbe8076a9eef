from pydantic import BaseModel


class AdminToken(BaseModel):
    admin_token: str
