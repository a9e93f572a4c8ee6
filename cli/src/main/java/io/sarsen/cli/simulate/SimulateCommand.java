package io.sarsen.cli.simulate;

import picocli.CommandLine.Command;

/** The group of simulations. */
@Command(
    name = "simulate",
    description = "Find out how many workloads fit, with the real scheduler and no server.",
    footer = {
      "  sarsen simulate admission --trace db.csv --pool-iops 1000 \\",
      "      --iops 40 --burst 16 --latency 120ms --percentile 99"
    },
    subcommands = {AdmissionCommand.class, LinkCommand.class})
public final class SimulateCommand {}
