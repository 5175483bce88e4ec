"""Build data/example/freight.xlsx from the CSV files beside it. It needs the extra `dev`."""

from pathlib import Path

import pandas as pd

EXAMPLE = Path(__file__).resolve().parent.parent / "data" / "example"
_EASTERN = 14  # degrees of longitude


def main() -> None:
    files = {"Cities": "cities", "Shipments": "shipments", "Existing": "existing", "Sites": "sites"}
    sheets = {
        name: pd.read_csv(EXAMPLE / f"{stem}.csv", comment="#") for name, stem in files.items()
    }
    # In this made-up forecast, every shipment to or from the east doubles.
    eastern, forecast = (
        sheets["Cities"].query(f"lon > {_EASTERN}")["id"],
        sheets["Shipments"].copy(),
    )
    forecast.loc[
        forecast["origin"].isin(eastern) | forecast["destination"].isin(eastern), "flow"
    ] *= 2
    with pd.ExcelWriter(EXAMPLE / "freight.xlsx", engine="xlsxwriter") as book:
        for name, table in (sheets | {"Forecast": forecast}).items():
            table.to_excel(book, sheet_name=name, index=False, freeze_panes=(1, 0))
            book.sheets[name].set_column(0, len(table.columns) - 1, 14)


if __name__ == "__main__":
    main()
