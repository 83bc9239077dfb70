from typing import Any


def network_for(geometry: Any, problem: Any) -> Any:
    return None
