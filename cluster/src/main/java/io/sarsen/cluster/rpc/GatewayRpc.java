package io.sarsen.cluster.rpc;

import io.sarsen.catalog.control.RpcName;
import java.util.Set;

/**
 * What a gateway answers, besides the calls of {@link io.sarsen.catalog.control.Gateways}. Before
 * any call that carries a fencing token, it catches up with the catalog.
 */
@RpcName("GatewayCalls")
public interface GatewayRpc {

  /** Only catches up with the catalog. */
  @RpcName("catchUp")
  void catchUp();

  /**
   * Stops serving a disk, until a revision after this one gives it back or brings a new manager. It
   * returns once none of its requests is with a pool.
   */
  @RpcName("release")
  void release(String disk, boolean force, long revision);

  /** Names the pools that it uses and has lost its connection to. */
  @RpcName("unreachablePools")
  Set<String> unreachablePools();
}
