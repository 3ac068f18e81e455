from matchtool.cli.common import progress_bar, warn
from matchtool.cli.isis_program import IsisProgram
from matchtool.tasks.parameters import Values
from matchtool.tasks.programs import pointreg
from matchtool.tasks.registering.engine_statistics import Groups


def run(values: Values) -> Groups:
    """Register a network's measures, as ISIS's pointreg does.

    \b
    Example:
      matchtool pointreg fromlist=demo.lis cnet=demo.net deffile=qnet onet=registered.net validate=after
    """
    with progress_bar("Registering") as progress:
        return pointreg.run(values, progress, warn)


command = IsisProgram("pointreg", pointreg.PARAMETERS, run)
