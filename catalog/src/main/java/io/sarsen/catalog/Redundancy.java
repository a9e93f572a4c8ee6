package io.sarsen.catalog;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * What an admin has asked of a disk's copies.
 *
 * @param replaceAfterSeconds how long a stale copy is waited for; 0 for ever
 * @param scrubEverySeconds 0 for never
 * @param scrub the latest, if there has been one
 */
public record Redundancy(
    @JsonProperty("copies") int copies,
    @JsonProperty("replaceAfterSeconds") long replaceAfterSeconds,
    @JsonProperty("scrubEverySeconds") long scrubEverySeconds,
    @JsonProperty("scrub") @Nullable ScrubRecord scrub) {

  public static final int MAX_COPIES = 3;
  public static final Redundancy ONE_COPY =
      new Redundancy(1, Duration.ofMinutes(10).toSeconds(), Duration.ofDays(30).toSeconds(), null);

  public Redundancy {
    if (copies < 1 || copies > MAX_COPIES) {
      throw new IllegalArgumentException("--copies must be 1, 2 or 3.");
    }
  }

  public Redundancy withScrub(ScrubRecord latest) {
    return new Redundancy(copies, replaceAfterSeconds, scrubEverySeconds, latest);
  }

  /** Returns the id of the scrub that is under way, or 0. */
  public long runningScrub() {
    return scrub == null || scrub.ended() ? 0 : scrub.id();
  }
}
