"""Labels that stay packed, as making a million Python strings takes longer than parsing them."""

from abc import abstractmethod
from collections.abc import Sequence


class PackedTexts(Sequence[str]):
    """Texts that never change, in one buffer."""

    @abstractmethod
    def tolist(self) -> list[str]: ...


class UnpackedOnUse:
    """An attribute that reads as a tuple. Its texts may be packed until it is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._key = name

    def __get__(self, holder: object, owner: type) -> tuple[str, ...] | None:
        if holder is None:
            return None  # the default of a dataclass's field
        if isinstance(texts := vars(holder)[self._key], PackedTexts):
            texts = vars(holder)[self._key] = tuple(texts.tolist())
        return texts

    def __set__(self, holder: object, texts: Sequence[str] | None) -> None:
        vars(holder)[self._key] = texts
