package io.sarsen.cli.dist;

import io.sarsen.cli.Sarsen;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import picocli.AutoComplete;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;

/** Writes the package's manual pages and shell completion. The build runs it. */
public final class Manuals {

  private Manuals() {}

  /** The one argument is the package's folder {@code share}. */
  public static void main(String[] arguments) throws IOException {
    Path share = Path.of(arguments[0]);
    CommandLine root = Sarsen.commandLine();
    Path completions = Files.createDirectories(share.resolve("bash-completion/completions"));
    // It is sourced, never run, so it names no interpreter.
    String completion = AutoComplete.bash("sarsen", root).replaceFirst("^#!.*\n", "");
    Files.writeString(completions.resolve("sarsen"), completion);
    CommandSpec command = root.getCommandSpec();
    writePages(command, command.version()[0], Files.createDirectories(share.resolve("man/man1")));
  }

  private static void writePages(CommandSpec command, String version, Path folder)
      throws IOException {
    Files.writeString(
        folder.resolve(ManualPage.name(command) + ".1"), ManualPage.of(command, version));
    for (CommandLine child : command.subcommands().values()) {
      writePages(child.getCommandSpec(), version, folder);
    }
  }
}
