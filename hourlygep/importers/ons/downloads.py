"""Finding ONS's files in a folder and reading the columns that the case needs."""

import io
import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from python_calamine import CalamineError

from hourlygep.errors import InputError, Problem

log = logging.getLogger("hourlygep")

SUBSYSTEM = "id_subsistema"


@dataclass(frozen=True)
class Dataset:
    title: str  # on ONS's portal
    stems: tuple[str, ...]  # file names without the extension, the preferred one first
    dates: tuple[str, ...]  # the first dates the row, so it cannot be empty in a series
    numbers: tuple[str, ...]
    texts: tuple[str, ...] = ()


@dataclass(frozen=True)
class Download:
    dataset: Dataset
    file: str
    rows: pd.DataFrame  # indexed by the row's number in the file


BALANCE = Dataset(
    "Balanço de Energia nos Subsistemas",
    ("BALANCO_ENERGIA_SUBSISTEMA_{year}",),
    dates=("din_instante",),
    numbers=("val_carga", "val_gereolica", "val_gersolar"),
)
CAPACITY = Dataset(
    "Capacidade Instalada de Geração",
    ("CAPACIDADE_GERACAO",),
    dates=("dat_entradaoperacao", "dat_desativacao"),
    numbers=("val_potenciaefetiva",),
    texts=("nom_tipousina",),
)
INFLOW = Dataset(
    "ENA Diário por Subsistema",
    ("ENA_DIARIO_SUBSISTEMA_{year}", "Ena_atualizado"),
    dates=("ena_data",),
    numbers=("ena_bruta_regiao_mwmed",),
)


def read_downloads(folder: Path, year: int, datasets: list[Dataset]) -> list[Download]:
    """One download for each dataset, or an error that lists what is wrong with all of them."""
    try:
        paths = {path.name.lower(): path for path in folder.iterdir()}
    except OSError as error:
        message = f"cannot open this folder ({error.strerror}); give the one that holds ONS's downloads"
        raise InputError([Problem(message, file=str(folder))]) from None
    downloads, problems = [], []
    for dataset in datasets:
        try:
            downloads.append(_read(_find(paths, dataset, year), dataset))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return downloads


def _find(paths: dict[str, Path], dataset: Dataset, year: int) -> Path:
    names = [stem.format(year=year) + suffix for stem in dataset.stems for suffix in (".csv", ".xlsx")]
    for name in names:
        if name.lower() in paths:
            return paths[name.lower()]
    message = f'not found, nor as .xlsx; download it from "{dataset.title}" at dados.ons.org.br'
    raise InputError([Problem(message, file=names[0])])


def _read(path: Path, dataset: Dataset) -> Download:
    log.info("Reading %s", path.name)
    cells = _cells(path)
    wanted = [SUBSYSTEM, *dataset.dates, *dataset.numbers, *dataset.texts]
    message = f'this column is missing; download the file again from "{dataset.title}"'
    if missing := [column for column in wanted if column not in cells]:
        raise InputError([Problem(message, file=path.name, column=column) for column in missing])

    cells = cells[wanted].fillna("").astype(str).apply(lambda column: column.str.strip())
    cells = cells[(cells != "").any(axis=1)]
    rows = cells.replace({SUBSYSTEM: {"SE/CO": "SE", "SECO": "SE"}})
    problems = []
    for column in (*dataset.dates, *dataset.numbers):
        is_date = column in dataset.dates
        rows[column] = _dates(cells[column]) if is_date else _numbers(cells[column])
        bad = cells[column][rows[column].isna() & (cells[column] != "")]
        if len(bad):
            expected = "a date such as 2022-12-31" if is_date else "a number"
            message = f"{bad.iloc[0][:40]!r} is not {expected}; correct it or download the file again"
            count = f" ({len(bad)} such cells)" if len(bad) > 1 else ""
            problems.append(Problem(message + count, file=path.name, row=int(bad.index[0]), column=column))
    if problems:
        raise InputError(problems)
    return Download(dataset, path.name, rows)


def _cells(path: Path) -> pd.DataFrame:
    try:
        if path.suffix.lower() == ".xlsx":
            cells = pd.read_excel(path, engine="calamine", dtype=str)
        else:
            text = _decode(path.read_bytes())
            separator = ";" if ";" in text.partition("\n")[0] else ","
            cells = pd.read_csv(io.StringIO(text), sep=separator, dtype=str, skip_blank_lines=False)
    except (OSError, ValueError, CalamineError) as error:
        message = f"cannot be read ({str(error).strip()}); download it again"
        raise InputError([Problem(message, file=path.name)]) from None
    cells.index = pd.RangeIndex(2, len(cells) + 2)
    # ONS misspells this header in the energy balance.
    cells.columns = [str(name).strip().lower().replace("id_subsistena", SUBSYSTEM) for name in cells]
    return cells.loc[:, ~cells.columns.duplicated()]


def _decode(content: bytes) -> str:
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:  # saved again by Excel
        return content.decode("cp1252")


def _dates(cells: pd.Series) -> pd.Series:
    """ONS writes clock time, so a cell with a UTC offset is not one of its dates."""
    plain = cells.where(cells.str.fullmatch(r"\d{4}-\d\d-\d\d([ T][\d:.]+)?"))
    return pd.to_datetime(plain, format="ISO8601", errors="coerce")


def _numbers(cells: pd.Series) -> pd.Series:
    numbers = pd.to_numeric(cells.str.replace(",", "."), errors="coerce").astype(float)
    return numbers.where(np.isfinite(numbers))
