package io.sarsen.cli.client;

import io.sarsen.cli.terminal.CommandException;
import io.sarsen.server.folder.DataFolder;
import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The {@code --data} option, as a mixin. */
public final class DataOption {

  @Option(
      names = "--data",
      paramLabel = "DIR",
      description = "The server's data folder (default: $SARSEN_DATA, or ~/.local/share/sarsen).")
  @Nullable String given;

  public DataFolder folder() {
    if (given != null && given.isEmpty()) {
      throw CommandException.badInput("--data needs the name of a folder.");
    }
    return new DataFolder(
        Optional.ofNullable(given)
            .or(() -> environment("SARSEN_DATA"))
            .map(Path::of)
            .orElseGet(DataOption::defaultFolder));
  }

  /** A variable that is set and not empty. */
  public static Optional<String> environment(String name) {
    return Optional.ofNullable(System.getenv(name)).filter(value -> !value.isBlank());
  }

  private static Path defaultFolder() {
    String home = environment("HOME").orElseGet(() -> System.getProperty("user.home"));
    // Java names the home "?" for a user with no entry in the password file.
    if (environment("XDG_DATA_HOME").isEmpty() && !Path.of(home).isAbsolute()) {
      throw CommandException.badInput("This user has no home folder. Give --data or SARSEN_DATA.");
    }
    return Path.of(environment("XDG_DATA_HOME").orElse(home + "/.local/share"), "sarsen");
  }
}
