package io.sarsen.volume.mirror;

import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs the steps of rebuilds and comparisons, which hold a budget or a lock until they end. */
final class Steps {
  private static final Logger LOG = LoggerFactory.getLogger(Steps.class);

  private Steps() {}

  /** If the step throws, now or later, that is logged and it ends as {@code failed}. */
  static <T> CompletableFuture<T> run(Supplier<CompletableFuture<T>> step, T failed) {
    return CompletableFuture.completedFuture(step)
        .thenCompose(Supplier::get)
        .exceptionally(
            thrown -> {
              LOG.error("A step of copying or comparing has failed, and is tried again", thrown);
              return failed;
            });
  }
}
