"""The unit of each trial's time column."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("trials", sa.Column("source_unit_s", sa.Double(), nullable=True))
