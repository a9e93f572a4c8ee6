package io.sarsen.cluster.rpc;

import io.sarsen.catalog.control.NewPool;
import io.sarsen.catalog.control.RpcName;
import io.sarsen.catalog.control.Response;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What the leading manager answers. */
@RpcName("ManagerCalls")
public interface ManagerRpc {

  /** False while it has yet to read the catalog, and once its term has ended. */
  @RpcName("leads")
  boolean leads();

  /** An admin's request that came to another manager. */
  @RpcName("answer")
  Response answer(String method, String uri, byte[] body);

  /**
   * Has a node's pools opened, and makes its first if it has none.
   *
   * @param first null where none may be made
   * @param devices where to look for the first pool if it is down; empty for where it was
   * @return whether the node has a pool
   */
  @RpcName("enrol")
  boolean register(String node, @Nullable NewPool first, List<String> devices);
}
