from core.files.kinds import Load, ReadFile, TableLoader
from crediting.services.runs import lock_crediting


class CreditingLoader(TableLoader):
    def store(self, parsed: list[ReadFile], load: Load) -> None:
        lock_crediting()
        super().store(parsed, load)
