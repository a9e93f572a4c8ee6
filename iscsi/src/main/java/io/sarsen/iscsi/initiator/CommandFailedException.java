package io.sarsen.iscsi.initiator;

/** A command ended with a status other than GOOD, or moved less data than it should. */
public final class CommandFailedException extends RuntimeException {

  private static final long serialVersionUID = 1;

  CommandFailedException(CommandResult outcome) {
    super(
        outcome.isGood()
            ? "The command left a residual of " + outcome.residual() + " bytes."
            : "The command failed with " + outcome + ".");
  }
}
