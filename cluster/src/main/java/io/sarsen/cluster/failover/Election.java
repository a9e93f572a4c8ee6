package io.sarsen.cluster.failover;

import java.util.Optional;

/** This manager's candidacy for the lead. */
public interface Election {

  /** While this manager leads, what identifies that win. A later win has another. */
  Optional<String> won();

  /** Stands again if the candidacy has been lost. */
  void renew();
}
