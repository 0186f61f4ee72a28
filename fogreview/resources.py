"""Finds the folders that sit beside the package in a checkout and inside it in an install."""

from pathlib import Path
from typing import Literal


def resource_folder(name: Literal["pages", "db", "models"]) -> Path:
    package = Path(__file__).resolve().parent
    installed = package / name
    return installed if installed.is_dir() else package.parent / name
