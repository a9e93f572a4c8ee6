package io.sarsen.cli.client;

import io.sarsen.cli.terminal.ExitStatus;
import io.sarsen.cli.terminal.Output;
import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Mixin;

/** A command that gets one answer from the server, and prints it as text or JSON. */
public abstract class AdminCommand<T> implements Callable<Integer> {
  @Mixin protected ServerOption server;
  @Mixin protected Output output;

  protected abstract T request() throws IOException;

  protected abstract Object text(T answer);

  @Override
  public final Integer call() throws IOException {
    T answer = request();
    output.report(answer, () -> text(answer));
    return ExitStatus.DONE;
  }
}
