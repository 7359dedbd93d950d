"""Write the case mdi-small: a made-up workbook in the layout of EPE's MDI, passed through the importer.

python inputs/synthetic/mdi_small.py [--out DIR]      (needs openpyxl)
"""

import argparse
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from hourlygep import Case
from hourlygep.importers.mdi import import_mdi

YEARS = (2031, 2032, 2033)
DATES = [date(year, month, 1) for year in YEARS for month in range(1, 13)]
MONTHS = ["jan", "fev", "mar", "abr", "mai", "jun", "jul", "ago", "set", "out", "nov", "dez"]
WETNESS = (0.75, 1.0, 1.2)
DEPTHS = (1.3, 1.12, 0.98, 0.795)
_ = None


def seasons(mean, swing, peak_month, digits=0):
    return (mean * (1 + swing * np.cos((np.arange(1, 13) - peak_month) * np.pi / 6))).round(digits).tolist()


def block(label, key, by_level):
    return [[label, key, *DATES], *([_, level, *[value] * 36] for level, value in enumerate(by_level, 1)), []]


def by_way(ways):
    rows = ([level, *way, *[value] * 36] for way, own in ways.items() for level, value in enumerate(own, 1))
    return [["Patamares", "DE", "PARA", *DATES], *rows]


def general():
    start = [[_] * 15 for row in range(23)]
    start[2][14] = start[6][14] = start[12][14] = True  # January and July; the peak constraint; stationary series
    start[16][0], start[17][:4] = "Subsistemas (>= 100 p/ Fictícios)", (1, 2, 3, 100)
    start[18][:4] = "SUDESTE", "NORDESTE", "NORTE", "HUB"
    settings = {"Inicio da Simulação": DATES[0], "Numero de Meses": 36, "Horas no mês": 730.5, "Taxa de Desconto": 0.08}
    settings |= {"Número de Hidrologias": 3, "Número de Subsistemas": 4, "Número de Anos Pós": 0}
    settings |= {"Custo Déficit Potência": 300_000, "Restrição de Potência": 0.05, "Período Min. p/ Expan. T": 12}
    settings |= {"Custo de Armazenamento (R$/MWh)": 0, "Penalidade GHMin (R$/MWh)": 20_000}
    hydrologies = [["Hidrologia", "Ano", "Probabilidade"], [1, 1, 0.2], [2, 2, 0.5], [3, 3, 0.3]]
    levels = [["Nº de Patamares", _, 4, _, "Custo de Déficit por Patamar", _, _, *[6000] * 4]]
    levels += block(_, _, (0.02, 0.33, 0.47, 0.18))
    demand = [[_, _, *(f"XXX{month.upper()}." for month in MONTHS)]]
    for place, mean in enumerate((5000, 1500, 600, 0), 1):
        levels += block(_, place, DEPTHS)
        demand += [[_, place], *([_, year, *seasons(mean * 1.1**n, 0.05, 2)] for n, year in enumerate(YEARS))]
    return {"Inicial": start, "GERAL": [*settings.items(), [], *hydrologies], "Patamar": levels, "Demanda NW": demand}


def plants():
    thermal = ["#", "Nome", "Sistema", "Ex", "Custo Fixo [R$/Mês]", "Potência", "Potência Disponivel", "Ref COMB"]
    thermal += ["Inflexibilidade (% PDisp)", "Data Entrada (mês)", "Data Saída (mês)", "Janela de Entrada (meses)"]
    new = ["#", "Nome", "Sistema", "Custo Fixo", "Inflexibilidade", "Entrada (meses)", "FDISP", "cod CVU"]
    offer = ["#", "Nome", "Sistema", "R$/MW/mês", "Entrada Mínima"]
    return {
        "TERM": [
            [*thermal, *DATES],
            [1, "Coal", 1, 0, _, 800, 640, "CARVAO", "[0;0;0;0;0;0.5;0.5;0.5;0.5;0.5;0;0]", 0, 999, _, *[210] * 36],
            [2, "Gas", 1, 0, _, 1500, 1350, "GAS", 0.1, 0, 999, _, *np.repeat((380, 400, 420), 12).tolist()],
            [3, "Oil", 2, 0, _, 500, 400, "OLEO", 0, 0, 19, _, *[900] * 36],
            [4, "Oil retrofit", 2, 1, 12e6, 300, 270, "GAS", 0, 19, 999, 6, *[600] * 36],
        ],
        "TermicasContinuas": [
            [*new, *DATES],
            [11, "Combined cycle", 1, 90_000, 0.2, 13, 0.95, "GN", *[450] * 36],
            [12, "Open cycle", 1, 70_000, 0, 7, 0.95, "GN", *[750] * 36],
            [13, "RD", 1, 20_000, 0, 1, 1, "RD", *[1100] * 36],
        ],
        "UNSI": [
            ["#", "Tipo", "Sistema", "Entrada (meses)", *MONTHS],
            [1, "EOL", 2, 1, *seasons(1200, 0.25, 8)],
            [2, "EOL", 2, 13, *seasons(100, 0.25, 8)],
        ],
        "Fatores UNSI": block("EOL", 2, (0.7, 0.9, 1.05, 1.086)),
        "Renov Ind.": [
            [*offer, "Tipo", *range(1, 13)],
            [1, "Wind NE", 2, 75_000, 13, "EOL", *seasons(0.45, 0.25, 8, 3)],
            [2, "Solar SE", 1, 60_000, 7, "UFV", *seasons(0.25, 0.1, 12, 3)],
            [3, "Solar NE", 2, 60_000, 7, "UFV", *seasons(0.28, 0.1, 10, 3)],
            [4, "Bagasse", 1, 55_000, 13, "BIO", *seasons(0.35, 0.8, 7, 3)],
            [5, "Small hydro", 1, 110_000, 13, "PCH", *seasons(0.45, 0.3, 2, 3)],
        ],
        "Fatores Ind.": [
            *block("Wind", 1, (0.5, 0.9, 1.05, 1.108)),
            *(row for code in (2, 3) for row in block("Solar", code, (0.3, 1.7, 0.7, 0.578))),
        ],
        "Armazenamento": [[*offer, "Rendimento", "Armazenamento", "Geração"], [1, "Bateria", 1, 80_000, 7, 0.9, 1, 4]],
    }


def hydro():
    series = [f"{month} - serie {number}" for number in (1, 2, 3) for month in MONTHS]
    energy = [["#", "Nome", "Sistema", "Existente", "Potencia (MW)", "GHMin", "Motorização", "Data Entrada (mês)"]]
    energy[0] += ["Custo Fixo (R$/mês)", "Data de Entrada", *series]
    power = [["#", *series]]
    for row, mean, swing in (
        ([1, "Upper dam", 1, 0, 2500, 500, _, _, _], 1600, 0.2),
        ([2, "Lower dam", 1, 0, 1500, 300, _, _, _], 900, 0.2),
        ([3, "Forest dam", 3, 0, 2400, 600, _, _, _], 1300, 0.5),
        ([4, "Big project", 3, 1, 600, 40, 12, 13, 70e6], 330, 0.4),
        ([5, "Promised project", 1, 1, 100, 10, _, 13, 16e6], 55, 0.2),
        ([6, "Late project", 1, 1, 80, 5, 3, 13, 18e6], 40, 0.2),
    ):
        energy.append([*row, _, *(mw for wet in WETNESS for mw in seasons(mean * wet, swing, 3))])
        power.append([row[0], *(mw for wet in WETNESS for mw in seasons(row[4] * (0.7 + 0.2 * wet), 0.04, 4))])
    return {"UHE": energy, "PDispUHE": power, "DatasUHE": [["COD"], [4], [5], [6]]}


def network_and_rules():
    ways = {(1, 2): [600] * 4, (2, 1): [700, 700, 750, 800], (3, 4): [3000] * 4, (4, 3): [500] * 4}
    ways |= {(4, 1): [1200] * 4, (1, 4): [500] * 4, (4, 2): [400] * 4}
    no = 1e7
    costs = [["Sistema", 1, 2, 3, 100], [1, no, 25, no, 30], [2, 25, no, no, no], [3, *[no] * 4], [100, 30, no, no, no]]
    return {
        "Intercambios": by_way(ways),
        "Perdas": by_way(dict.fromkeys(ways, [0.02] * 4)),
        "Exp Interc": costs,
        "AGRINT-Grupos": [["Agrupamento", "Numero de Interlig.", "DE", "PARA", "DE", "PARA"], [1, 2, 2, 1, 4, 1]],
        "AGRINT-Limites": [
            ["Número do Agrupamento", "Patamar", *DATES],
            *([1, level, *[most] * 36] for level, most in enumerate((1600, 1600, 1700, 1700), 1)),
        ],
        "Restricoes_Adicionais": [
            ["Tipo Projeto", "Codigo Proj", "Tipo Restrição", *YEARS, "Mês"],
            ["RenovCont", 4, "LimiteAno", _, _, 300, 12],
            ["RenovCont", 1, "LimiteIncAno", _, 800, 1200, 12],
            ["Term", 13, "LimiteIncAno", _, 100, 100, 12],
            ["RenovCont", 5, "Step", _, "50;150", "x", 12],
            ["Term", 11, "Igualdade", _, _, 200, 1],
            ["Hidro", 5, "Igualdade", _, 7],
            ["Hidro", 6, "IgualdadeMax", _, _, 7],
            ["RenovCont", "2;3", "Proporcao", "2;1", "2;1", "2;1"],
        ],
    }


def sheets():
    return general() | plants() | hydro() | network_and_rules()


def write_workbook(content, path):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in content.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def small_case() -> Case:
    with tempfile.TemporaryDirectory() as folder:
        case = import_mdi(write_workbook(sheets(), Path(folder) / "small.xlsx"))
    growth = {"name": "solar growth", "rule": "growth", "group": "solar", "maximum": 0.5, "seed_mw": 900}
    rules = pd.concat([case.table("build_rules").reset_index(), pd.DataFrame([growth])])  # a rule that MDI lacks
    return case.replace(name="A small MDI (synthetic)", build_rules=rules)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "mdi-small")
    small_case().save(parser.parse_args().out, overwrite=True)
