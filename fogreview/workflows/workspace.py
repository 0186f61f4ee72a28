"""The handle that every workflow takes."""

from fogreview.store.location import is_workspace
from fogreview.store.workspace import Workspace, default_folder

__all__ = ["Workspace", "default_folder", "is_workspace"]
