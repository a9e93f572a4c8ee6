package io.sarsen.cli.disk;

import io.sarsen.cli.terminal.Converters;
import io.sarsen.manager.api.CopiesSpec;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags for a disk's copies. */
final class CopyOptions {

  @Option(
      names = "--copies",
      paramLabel = "1|2|3",
      description =
          "How many copies it has: on different nodes, or on a single server's pools (default: 1).")
  @Nullable Integer copies;

  @Option(
      names = "--replace-after",
      paramLabel = "TIME",
      converter = Converters.Interval.class,
      description =
          "How long to wait for a lost copy before another is made, or none (default: 10min).")
  @Nullable Double replaceAfterSeconds;

  @Option(
      names = "--scrub-every",
      paramLabel = "TIME",
      converter = Converters.Interval.class,
      description = "How often it is scrubbed, or none (default: 30d).")
  @Nullable Double scrubEverySeconds;

  /** Null if none is given, since a server of release 0.1.0 refuses the field. */
  @Nullable CopiesSpec toSpec(@Nullable String drop) {
    CopiesSpec spec = new CopiesSpec(copies, replaceAfterSeconds, scrubEverySeconds, drop);
    return spec.equals(CopiesSpec.NONE) ? null : spec;
  }
}
