"""The `darting` command. Its modules import the heavy ones late, so that --help is instant."""

import click

from darting.cli import advice, app, decisions, demography, field, papers, scenarios
from darting.cli.printing import Commands


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="darting")
def main() -> None:
    """Design, tune and stress-test rules for darting elephants with a contraceptive."""


for _command in (
    decisions.run,
    app.app,
    scenarios.init,
    demography.analyze,
    scenarios.simulate,
    decisions.tune,
    decisions.stress,
    decisions.compare,
    field.fit,
    advice.advise,
    field.migration,
    papers.reproduce,
):
    main.add_command(_command)
