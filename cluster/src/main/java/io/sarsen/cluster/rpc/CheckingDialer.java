package io.sarsen.cluster.rpc;

import io.netty.channel.EventLoop;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.cluster.transport.Connector;
import io.sarsen.storage.node.ConnectionSetup;
import io.sarsen.storage.node.RemotePool;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Connects to a pool only if its devices are the image that the catalog describes. The node is
 * asked after the connection is made, so a node that restarts in between cannot pass on its former
 * answer.
 *
 * @param pool its latest record
 * @param awaitDisks waits until the open disks follow the catalog as it has been read, so that none
 *     takes a replica for current that a manager has found to be older
 */
public record CheckingDialer(Connector connector, Supplier<PoolRecord> pool, Runnable awaitDisks)
    implements RemotePool.Dialer {
  private static final RpcClient.Options CALL =
      RpcClient.Options.within(Duration.ofSeconds(ConnectionSetup.LIMIT_SECONDS));

  @Override
  public void connect(
      EventLoop loop,
      InetSocketAddress address,
      Consumer<ConnectionSetup> onConnected,
      Consumer<String> onFailure) {
    connector.connect(
        loop,
        address,
        setup -> {
          var _ =
              CompletableFuture.supplyAsync(() -> objection(address), Thread::startVirtualThread)
                  .thenAcceptAsync(
                      objection ->
                          objection.ifPresentOrElse(setup::fail, () -> onConnected.accept(setup)),
                      loop);
        },
        onFailure);
  }

  /** Asks the node, and returns why the pool cannot be used yet, if it cannot. */
  private Optional<String> objection(InetSocketAddress address) {
    PoolRecord record = pool.get();
    awaitDisks.run();
    try (RpcClient node = new RpcClient(connector, "node " + record.node(), address, null)) {
      return node.as(NodeRpc.class, CALL).isImageOf(record)
          ? Optional.empty()
          : Optional.of("its devices may be an older image, which a manager has yet to check");
    } catch (UnknownCallException e) {
      return Optional.empty();
    } catch (ManagerException e) {
      return Optional.of(String.valueOf(e.getMessage()));
    }
  }
}
