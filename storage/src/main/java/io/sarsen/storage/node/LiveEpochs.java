package io.sarsen.storage.node;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The epochs that may access the pools. Each gateway and the leading manager holds an epoch, and
 * none is given out twice. A fenced epoch never becomes live again, so these sets can be merged in
 * any order.
 *
 * @param highest the last epoch that had been given out
 * @param live those up to it that have not been fenced
 */
public record LiveEpochs(
    @JsonProperty("highest") long highest, @JsonProperty("live") Set<Long> live) {

  public static final LiveEpochs EMPTY = new LiveEpochs(0, Set.of());

  public LiveEpochs {
    live = Set.copyOf(live);
  }

  public boolean isFenced(long epoch) {
    return epoch <= highest && !live.contains(epoch);
  }

  /** Returns the epochs that either lists as live and neither has fenced. */
  public LiveEpochs merge(LiveEpochs other) {
    return new LiveEpochs(
        Math.max(highest, other.highest),
        Stream.concat(live.stream(), other.live.stream())
            .filter(epoch -> !isFenced(epoch) && !other.isFenced(epoch))
            .collect(Collectors.toSet()));
  }
}
