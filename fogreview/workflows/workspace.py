"""The handle that every workflow takes."""

from pathlib import Path

from fogreview.store.workspace import DATABASE, Workspace, default_folder

__all__ = ["Workspace", "default_folder", "is_workspace"]


def is_workspace(folder: Path) -> bool:
    return (folder.expanduser() / DATABASE).exists()
