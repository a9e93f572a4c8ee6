package io.sarsen.cli.terminal;

import io.sarsen.catalog.control.Problem;
import org.jspecify.annotations.Nullable;

/** Ends a command with an exit status and a message for the user, and no stack trace. */
public final class CommandException extends RuntimeException {

  private static final long serialVersionUID = 1;

  final int status;
  final transient @Nullable Object json;

  /** With {@code --json}, the value {@code json} is printed in place of the usual error. */
  public CommandException(int status, String message, @Nullable Object json) {
    super(message);
    this.status = status;
    this.json = json;
  }

  public static CommandException failed(String message) {
    return new CommandException(ExitStatus.FAILED, message, null);
  }

  public static CommandException badInput(String message) {
    return new CommandException(ExitStatus.BAD_INPUT, message, null);
  }

  /** What the manager answered. */
  public static CommandException of(Problem problem) {
    int status =
        switch (problem.error()) {
          case "invalid", "not-found", "exists", "too-large" -> ExitStatus.BAD_INPUT;
          case "refused" -> ExitStatus.REFUSED;
          default -> ExitStatus.FAILED;
        };
    return new CommandException(status, problem.message(), problem);
  }
}
