package io.sarsen.cli.trace;

import picocli.CommandLine.Command;

/** {@code sarsen trace}. */
@Command(
    name = "trace",
    description = "Work with block traces.",
    footer = "  sarsen trace analyze db.blkparse",
    subcommands = {RecordCommand.class, AnalyzeCommand.class})
public final class TraceCommand {}
