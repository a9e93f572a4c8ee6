package io.sarsen.storage.node;

import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.util.concurrent.DefaultThreadFactory;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.storage.Pool;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Serves pools to gateways, and shuts out those whose epoch has been struck off. A gateway is
 * welcomed only once the roll that it brought is stable, and nothing is left on the pool from a
 * struck epoch or from its own earlier connections. So no old write can land on a newer one.
 */
public final class NodeServer implements AutoCloseable {

  /** Where the roll outlives the process. */
  public interface EpochStore {
    /** Returns once it is stable. */
    void save(LiveEpochs liveEpochs) throws IOException;
  }

  private static final Logger LOG = LoggerFactory.getLogger(NodeServer.class);

  private final EpochStore store;
  private final Map<UUID, ServedPool> offers = new ConcurrentHashMap<>();

  /** Saving a roll blocks. Its queue has one task for each member that is connecting. */
  private final ExecutorService doorkeeper =
      Executors.newSingleThreadExecutor(new DefaultThreadFactory("sarsen-fence", true));

  private LiveEpochs liveEpochs;

  public NodeServer(LiveEpochs saved, EpochStore store) {
    this.store = store;
    liveEpochs = saved;
  }

  /** Takes a connection from a gateway that has been authenticated. */
  public void accept(ConnectionSetup setup) {
    Hello.expect(setup, hello -> meet(setup, hello));
  }

  public void offer(UUID id, Pool pool) {
    offers.putIfAbsent(id, new ServedPool(pool));
  }

  /** Returns once the pool has no request from a gateway. */
  public void withdraw(UUID id) {
    CompletableFuture<Void> drained;
    synchronized (this) {
      ServedPool offer = offers.remove(id);
      drained = evict(Stream.ofNullable(offer), _ -> true, "the pool is closing");
    }
    drained.join();
  }

  /** A pool's profile with the trip of its farthest gateway, which is what can be promised. */
  public Optional<PoolProfile> remoteProfile(UUID id) {
    return Optional.ofNullable(offers.get(id)).map(ServedPool::remoteProfile);
  }

  /** Returns, with all that it knows, once no pool has or will take a request of a struck epoch. */
  public LiveEpochs fence(LiveEpochs news) throws IOException {
    LiveEpochs merged;
    CompletableFuture<Void> drained;
    synchronized (this) {
      merged = learn(news);
      drained = evict(offers.values().stream(), h -> merged.revokes(h.epoch()), "it was fenced");
    }
    drained.join();
    return merged;
  }

  /** Ends every connection. The pools stay open. */
  @Override
  public void close() {
    doorkeeper.close();
    List.copyOf(offers.keySet()).forEach(this::withdraw);
  }

  private LiveEpochs learn(LiveEpochs news) throws IOException {
    LiveEpochs merged = liveEpochs.merge(news);
    if (!merged.equals(liveEpochs)) {
      store.save(merged);
      liveEpochs = merged;
    }
    return merged;
  }

  private void meet(ConnectionSetup setup, Hello hello) {
    ServedPool offer = offers.get(hello.pool());
    Runnable admit = () -> admitSoon(setup, hello, offer);
    Channel channel = setup.channel();
    if (offer == null || offer.pool.loop().inEventLoop()) {
      admit.run();
    } else {
      channel
          .deregister()
          .addListener(_ -> offer.pool.loop().register(channel).addListener(_ -> admit.run()));
    }
  }

  private void admitSoon(ConnectionSetup setup, Hello hello, @Nullable ServedPool offer) {
    try {
      doorkeeper.execute(() -> admit(setup, hello, offer));
    } catch (RejectedExecutionException closing) {
      refuse(setup, Hello.Answer.LATER);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Draining cannot fail.
  private synchronized void admit(ConnectionSetup setup, Hello hello, @Nullable ServedPool offer) {
    LiveEpochs known;
    try {
      known = learn(hello.liveEpochs());
    } catch (IOException e) {
      LOG.error("A gateway must wait, since the roll cannot be saved: {}", e.getMessage());
      refuse(setup, Hello.Answer.LATER);
      return;
    }
    CompletableFuture<Void> fenced =
        evict(offers.values().stream(), other -> known.revokes(other.epoch()), "it was fenced");
    if (!known.live().contains(hello.epoch())) {
      refuse(setup, Hello.Answer.FENCED);
    } else if (offer == null
        || !offer.equals(offers.get(hello.pool()))
        || isOutdated(hello, offer)) {
      refuse(setup, Hello.Answer.LATER);
    } else {
      CompletableFuture<Void> replaced =
          evict(Stream.of(offer), other -> other.epoch() == hello.epoch(), "it connected again");
      ServerConnection connection = new ServerConnection(setup.channel(), hello, offer);
      offer.connections.add(connection);
      CompletableFuture.allOf(fenced, replaced)
          .thenRunAsync(() -> welcome(setup, connection), offer.pool.loop());
    }
  }

  private static boolean isOutdated(Hello hello, ServedPool offer) {
    return offer.connections.stream()
        .anyMatch(
            other ->
                other.hello.epoch() == hello.epoch() && other.hello.attempt() > hello.attempt());
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A failed write ends the connection.
  private static void welcome(ConnectionSetup setup, ServerConnection connection) {
    if (connection.hasEnded() || !setup.channel().isActive()) {
      connection.end("it did not wait for its welcome");
    } else {
      setup.send(new byte[] {(byte) Hello.Answer.WELCOME.ordinal()});
      setup.handOver(connection);
    }
  }

  private static void refuse(ConnectionSetup setup, Hello.Answer answer) {
    setup.send(new byte[] {(byte) answer.ordinal()}).addListener(ChannelFutureListener.CLOSE);
  }

  private static CompletableFuture<Void> evict(
      Stream<ServedPool> from, Predicate<Hello> which, String why) {
    List<ServerConnection> leaving =
        from.flatMap(offer -> offer.connections.stream())
            .filter(connection -> which.test(connection.hello))
            .toList();
    leaving.forEach(connection -> connection.evict(why));
    return CompletableFuture.allOf(
        leaving.stream()
            .map(connection -> connection.drained)
            .toArray(CompletableFuture<?>[]::new));
  }
}
