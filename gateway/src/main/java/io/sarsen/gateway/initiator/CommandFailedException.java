package io.sarsen.gateway.initiator;

/** A command ended with a status other than GOOD, or moved less data than it should. */
public final class CommandFailedException extends RuntimeException {

  private static final long serialVersionUID = 1;

  private final transient Outcome outcome;

  CommandFailedException(Outcome outcome) {
    super(
        outcome.isGood()
            ? "The command left a residual of " + outcome.residual() + " bytes."
            : "The command failed with " + outcome + ".");
    this.outcome = outcome;
  }

  public Outcome outcome() {
    return outcome;
  }
}
