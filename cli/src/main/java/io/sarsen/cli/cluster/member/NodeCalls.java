package io.sarsen.cli.cluster.member;

import io.sarsen.manager.catalog.PoolRecord;
import io.sarsen.manager.control.PoolStatus;
import java.util.List;

/** What a node answers, besides the calls of {@link io.sarsen.manager.control.Nodes}. */
public interface NodeCalls {

  /** In the same order. A profile includes the trip from the gateways. */
  List<PoolStatus> statuses(List<PoolRecord> pools);
}
