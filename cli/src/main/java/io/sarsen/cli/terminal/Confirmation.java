package io.sarsen.cli.terminal;

import picocli.CommandLine.Option;

/** The {@code --yes} option, as a mixin of every command that asks before it destroys something. */
public final class Confirmation {
  @Option(
      names = {"-y", "--yes"},
      description = "Do not ask first.")
  public boolean given;
}
