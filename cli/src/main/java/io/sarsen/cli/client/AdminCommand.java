package io.sarsen.cli.client;

import io.sarsen.cli.terminal.ExitStatus;
import io.sarsen.cli.terminal.Output;
import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Mixin;

/** A command that asks the server something, and prints the answer as text or JSON. */
public abstract class AdminCommand implements Callable<Integer> {
  @Mixin protected ServerOption server;
  @Mixin protected Output output;

  /** Does the work and prints the answer. It throws to end with another exit status than 0. */
  protected abstract void run() throws IOException;

  @Override
  public final Integer call() throws IOException {
    run();
    return ExitStatus.DONE;
  }
}
