package io.sarsen.cli.snapshot;

import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flag that says whether a disk's latency covers its first writes. */
public final class FirstWriteOption {
  @Option(
      names = "--cover-first-writes",
      negatable = true,
      description =
          "Whether the latency covers first writes, after a snapshot or on a thin disk. That takes"
              + " a larger share (default: it does).")
  @Nullable Boolean cover;

  /** Returns null if the flag is not given. */
  public @Nullable Boolean given() {
    return cover;
  }
}
