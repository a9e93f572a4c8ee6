package io.sarsen.server.simulation;

import java.util.ArrayList;
import java.util.List;

/** Says who can reach whom, by the names of their machines. */
final class Network {
  private record Cut(String from, String to) {}

  private final List<Cut> cuts = new ArrayList<>();

  /** In one direction only. Returns what mends it. */
  Runnable cut(String from, String to) {
    Cut cut = new Cut(from, to);
    cuts.add(cut);
    return () -> cuts.remove(cut);
  }

  boolean carries(String from, String to) {
    return cuts.isEmpty() || !cuts.contains(new Cut(from, to));
  }

  boolean connects(String one, String other) {
    return carries(one, other) && carries(other, one);
  }
}
