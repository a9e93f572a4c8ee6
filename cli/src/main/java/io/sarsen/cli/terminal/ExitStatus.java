package io.sarsen.cli.terminal;

/** What a command's exit status tells a script. */
public final class ExitStatus {

  public static final int DONE = 0;
  public static final int FAILED = 1;
  public static final int BAD_INPUT = 2;

  /** Refused by admission, or no feasible plan. */
  public static final int REFUSED = 3;

  private ExitStatus() {}
}
