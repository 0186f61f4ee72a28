"""The handle that every workflow takes."""

from typing import TYPE_CHECKING

from fogreview.store.folders import default_folder, is_workspace

__all__ = ["Workspace", "default_folder", "is_workspace"]

if TYPE_CHECKING:
    from fogreview.store.workspace import Workspace
else:

    def __getattr__(name: str) -> object:
        """Imported on first use, so that a command that finds no workspace does not load SQLAlchemy."""
        if name != "Workspace":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from fogreview.store.workspace import Workspace

        return Workspace
