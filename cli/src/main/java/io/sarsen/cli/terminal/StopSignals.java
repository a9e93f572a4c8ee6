package io.sarsen.cli.terminal;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * Lets a command end in its own way on SIGTERM, SIGINT or SIGHUP. A shutdown hook would not do: the
 * JVM would report failure after a clean stop, and Chronicle Map cannot be opened in one.
 */
public final class StopSignals {

  private StopSignals() {}

  /** Completes at the first such signal. From now on, none of them ends the process. */
  public static CompletableFuture<String> catchAll() {
    CompletableFuture<String> caught = new CompletableFuture<>();
    InvocationHandler onSignal = (_, _, signal) -> caught.complete(String.valueOf(signal[0]));
    // By reflection, since javac warns of any use of sun.misc, and that cannot be suppressed.
    try {
      Class<?> signal = Class.forName("sun.misc.Signal");
      Class<?> handler = Class.forName("sun.misc.SignalHandler");
      Object proxy =
          Proxy.newProxyInstance(
              StopSignals.class.getClassLoader(), new Class<?>[] {handler}, onSignal);
      Method handle = signal.getMethod("handle", signal, handler);
      for (String name : List.of("TERM", "INT", "HUP")) {
        handle.invoke(null, signal.getConstructor(String.class).newInstance(name), proxy);
      }
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("this JVM cannot catch signals", e);
    }
    return caught;
  }
}
