package io.sarsen.server.node;

import io.sarsen.catalog.PoolRecord;
import io.sarsen.storage.PoolException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** The pools that could not be opened: why, and when to try again. Any thread may call it. */
final class DownPools {

  /**
   * A device that holds something else may be someone else's, and opening it locks its owner out
   * for a moment. So it is tried only when it has changed, or after this long.
   */
  private static final Duration SLOW_RETRY = Duration.ofMinutes(1);

  /** One list of paths for a pool, and how it last failed. */
  private record Attempt(PoolRecord record, boolean mayBeLate, List<String> seen, long atNs) {}

  /** The paths that were tried first, and the latest others, as from {@code serve --device}. */
  private record Down(String why, List<Attempt> attempts) {}

  private final DevicePaths paths;
  private final Map<String, Down> pools = new HashMap<>();

  DownPools(DevicePaths paths) {
    this.paths = paths;
  }

  /**
   * Describes the devices as they are now. Call it before an attempt, so that no change is missed.
   */
  List<String> look(PoolRecord record) {
    return paths.resolve(record.devices()).stream().map(DownPools::look).toList();
  }

  synchronized void failed(PoolRecord record, List<String> seen, PoolException cause) {
    Attempt now = new Attempt(record, cause.mayBeLate(), seen, System.nanoTime());
    List<Attempt> before = attempts(record.name());
    List<Attempt> attempts;
    if (before.isEmpty() || before.getFirst().record().devices().equals(record.devices())) {
      attempts = Stream.concat(Stream.of(now), before.stream().skip(1)).toList();
    } else {
      attempts = List.of(before.getFirst(), now);
    }
    // With two lists of paths, the admin is waiting for the later one.
    Down earlier = pools.get(record.name());
    boolean isLatest = attempts.getLast().equals(now);
    String why = isLatest || earlier == null ? String.valueOf(cause.getMessage()) : earlier.why();
    pools.put(record.name(), new Down(why, attempts));
  }

  synchronized void remove(String pool) {
    pools.remove(pool);
  }

  synchronized Optional<String> why(String pool) {
    return Optional.ofNullable(pools.get(pool)).map(Down::why);
  }

  synchronized boolean isWaitingFor(PoolRecord record) {
    return attempts(record.name()).stream().anyMatch(attempt -> attempt.record().equals(record));
  }

  synchronized boolean anyMayBeLate() {
    return all().stream().anyMatch(Attempt::mayBeLate);
  }

  /** Returns the records that are worth trying now. */
  List<PoolRecord> due() {
    return all().stream()
        .filter(
            attempt ->
                attempt.mayBeLate()
                    || System.nanoTime() - attempt.atNs() > SLOW_RETRY.toNanos()
                    || !attempt.seen().equals(look(attempt.record())))
        .map(Attempt::record)
        .toList();
  }

  private synchronized List<Attempt> all() {
    return pools.values().stream().flatMap(down -> down.attempts().stream()).toList();
  }

  private List<Attempt> attempts(String pool) {
    return Optional.ofNullable(pools.get(pool)).map(Down::attempts).orElse(List.of());
  }

  private static String look(Path device) {
    try {
      BasicFileAttributes file = Files.readAttributes(device, BasicFileAttributes.class);
      return file.fileKey() + " " + file.size() + " " + file.lastModifiedTime();
    } catch (IOException e) {
      return "missing";
    }
  }
}
