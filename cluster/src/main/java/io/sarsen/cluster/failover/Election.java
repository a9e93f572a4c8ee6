package io.sarsen.cluster.failover;

import java.util.Optional;

/** This manager's part in the leader election. */
public interface Election {

  /** Identifies this manager's win, while it leads. A later win has another. */
  Optional<String> won();

  /** Rejoins the election if this manager has dropped out of it. */
  void renew();
}
