from matchtool.cli.common import progress_bar, warn
from matchtool.cli.isis_program import IsisProgram
from matchtool.tasks.parameters import Values
from matchtool.tasks.programs import coreg
from matchtool.tasks.registering.engine_statistics import Groups


def run(values: Values) -> Groups:
    """Register one image to another on a grid, as ISIS's coreg does.

    It warns if cameras or map projections put the images further apart than the template searches.

    \b
    Example:
      matchtool coreg from=ground/basemap.cub match=ground/basemap.cub rows=3 columns=3 flatfile=flat.csv
    """
    with progress_bar("Registering") as progress:
        return coreg.run(values, progress, warn)


command = IsisProgram("coreg", coreg.PARAMETERS, run)
