package io.sarsen.cli.rebalance;

import io.sarsen.cli.terminal.Converters;
import io.sarsen.manager.api.RebalanceRequest;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** What a design goes by, as a mixin. */
final class DesignOptions {

  @Option(
      names = "--headroom",
      paramLabel = "SHARE",
      description = "The highest utilization to give a pool, from 0.1 to 0.95 (default: 0.9).")
  @Nullable Double headroom;

  @Option(
      names = "--window",
      paramLabel = "TIME",
      converter = Converters.Time.class,
      description = "How far back measurements count (default: 24h).")
  @Nullable Long windowNs;

  @Nullable Double windowSeconds() {
    return windowNs == null ? null : windowNs / 1e9;
  }

  RebalanceRequest request(boolean dryRun) {
    return new RebalanceRequest(dryRun, headroom, windowSeconds());
  }
}
