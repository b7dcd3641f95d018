"""The settings of objects that users may subclass."""

from collections.abc import Mapping
from typing import Any

from pydantic import Field

from simsalmon.configurable import named_parameters, signature_of
from simsalmon.settings.arguments import all_as_meant
from simsalmon.settings.base import Fault, Settings, SettingsError, refuse_all, shown, unknown_key


class ClassSettings(Settings):
    """The settings of an object that users may subclass."""

    template: Any = Field(None, alias="class", repr=False)
    """Your subclass, as `my_file.py:Class`. Other keys go to its constructor."""

    @classmethod
    def _adopt(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and isinstance(data.get("class"), type):
            data = cls._made(data["class"], {k: v for k, v in data.items() if k != "class"})
            if not isinstance(getattr(data, "settings", None), cls):
                base = cls.__name__.removesuffix("Settings")
                fix = f"Subclass simsalmon.{base}, and call super().__init__(**keys)."
                raise refuse_all([Fault(("class",), f"is not a {base}.", fix)])
        if isinstance(getattr(data, "settings", None), cls):
            return data.settings.model_copy(update={"template": data})
        if isinstance(data, Mapping) and data.get("class") is not None:
            if not isinstance(getattr(data["class"], "settings", None), cls):
                cause = f"is {shown(data['class'])}, but must be a class."
                raise refuse_all([Fault(("class",), cause, "Write my_file.py:Class.")])
        return data

    @classmethod
    def _made(cls, kind: type, keys: dict[Any, Any]) -> Any:
        takes, usual = signature_of(kind).parameters, cls.keys()
        own = {key: value for key, value in keys.items() if key not in usual}
        try:
            return kind(**keys | all_as_meant(own, takes))
        except SettingsError as error:
            known = [*usual, *named_parameters(kind)]
            unknown = {(str(key),): unknown_key(key, known) for key in own if key not in known}
            raise refuse_all(unknown.get(f.location, f) for f in error.faults) from None  # type: ignore[arg-type]
        except Exception as error:
            cause = f"cannot be made: {type(error).__name__}: {error}"
            fix = "Check its constructor, which must pass the usual keys to super().__init__."
            raise refuse_all([Fault(("class",), cause, fix)]) from None
