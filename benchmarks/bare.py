"""The yardstick for answers: an endpoint that commits one row and does nothing else.

It uses Pairfund's own engine, so the pool, the driver and the durability are the same, and
it sets the garbage collector as `pairfund serve` does.
"""

import sys

import uvicorn
from fastapi import FastAPI
from pydantic import BaseModel
from sqlalchemy import Column, Double, Integer, MetaData, Table

from app import cli  # noqa: F401
from app.db.database import Database
from app.settings import load_settings

ROWS = Table(
    "bare_rows",
    MetaData(),
    Column("id", Integer, primary_key=True),
    Column("comparison", Integer),
    Column("probability", Double),
)


class Answer(BaseModel):
    probability: float


def create_app() -> FastAPI:
    app, database, insert = FastAPI(), Database(load_settings().database_url), ROWS.insert()

    @app.put("/api/v1/me/judgments/{comparison}", response_model=None)
    def put(comparison: int, answer: Answer) -> dict[str, int]:
        with database.write() as connection:
            connection.execute(insert, {"comparison": comparison, **dict(answer)})
        return {"comparison": comparison}

    @app.get("/healthz")
    def health() -> str:
        return "ready"

    return app


if __name__ == "__main__":
    ROWS.create(Database(load_settings().database_url).engine, checkfirst=True)
    port, workers = map(int, sys.argv[1:])
    uvicorn.run(
        "benchmarks.bare:create_app",
        factory=True,
        port=port,
        workers=workers,
        access_log=False,
        timeout_worker_healthcheck=60,
    )
