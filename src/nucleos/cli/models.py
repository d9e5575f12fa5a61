"""nucleos models"""

from nucleos.cli.common import JsonOption, print_json, print_rows


def models(as_json: JsonOption = False) -> None:
    """List the preset forces, with their sources."""
    from nucleos.forces.catalogue import preset_names, preset_settings

    rows = [{key: preset_settings(name)[key] for key in ("name", "form", "reference")} for name in preset_names()]
    if as_json:
        print_json(rows)
    else:
        print_rows([list(row.values()) for row in rows])
