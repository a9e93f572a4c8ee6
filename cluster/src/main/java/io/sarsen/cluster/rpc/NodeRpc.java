package io.sarsen.cluster.rpc;

import io.sarsen.manager.catalog.PoolRecord;
import io.sarsen.manager.control.PoolStatus;
import io.sarsen.manager.control.RpcName;
import java.util.List;

/** What a node answers, besides the calls of {@link io.sarsen.manager.control.Nodes}. */
@RpcName("NodeCalls")
public interface NodeRpc {

  /** In the same order. A profile includes the round-trip time from the gateways. */
  @RpcName("statuses")
  List<PoolStatus> statuses(List<PoolRecord> pools);
}
