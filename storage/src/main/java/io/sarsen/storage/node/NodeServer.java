package io.sarsen.storage.node;

import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.util.concurrent.DefaultThreadFactory;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.storage.Pool;
import io.sarsen.storage.peer.Dialogue;
import io.sarsen.storage.peer.Listener;
import io.sarsen.storage.peer.Service;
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
  public interface RollStore {
    /** Returns once it is stable. */
    void save(Roll roll) throws IOException;
  }

  private static final Logger LOG = LoggerFactory.getLogger(NodeServer.class);

  private final RollStore store;
  private final Map<UUID, Offer> offers = new ConcurrentHashMap<>();

  /** Saving a roll blocks. Its queue has one task for each member that is connecting. */
  private final ExecutorService doorkeeper =
      Executors.newSingleThreadExecutor(new DefaultThreadFactory("sarsen-fence", true));

  private Roll roll;

  public NodeServer(Listener listener, Roll saved, RollStore store) {
    this.store = store;
    roll = saved;
    listener.offer(
        Service.POOL, dialogue -> Hello.expect(dialogue, hello -> meet(dialogue, hello)));
  }

  public void offer(UUID id, Pool pool) {
    offers.putIfAbsent(id, new Offer(pool));
  }

  /** Returns once the pool has no request from a gateway. */
  public void withdraw(UUID id) {
    CompletableFuture<Void> drained;
    synchronized (this) {
      Offer offer = offers.remove(id);
      drained = evict(Stream.ofNullable(offer), _ -> true, "the pool is closing");
    }
    drained.join();
  }

  /** A pool's profile with the trip of its farthest gateway, which is what can be promised. */
  public Optional<PoolProfile> remoteProfile(UUID id) {
    return Optional.ofNullable(offers.get(id)).map(Offer::remoteProfile);
  }

  /** Returns, with all that it knows, once no pool has or will take a request of a struck epoch. */
  public Roll fence(Roll news) throws IOException {
    Roll merged;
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

  private Roll learn(Roll news) throws IOException {
    Roll merged = roll.merge(news);
    if (!merged.equals(roll)) {
      store.save(merged);
      roll = merged;
    }
    return merged;
  }

  private void meet(Dialogue dialogue, Hello hello) {
    Offer offer = offers.get(hello.pool());
    Runnable admit = () -> admitSoon(dialogue, hello, offer);
    Channel channel = dialogue.channel();
    if (offer == null || offer.pool.loop().inEventLoop()) {
      admit.run();
    } else {
      channel
          .deregister()
          .addListener(_ -> offer.pool.loop().register(channel).addListener(_ -> admit.run()));
    }
  }

  private void admitSoon(Dialogue dialogue, Hello hello, @Nullable Offer offer) {
    try {
      doorkeeper.execute(() -> admit(dialogue, hello, offer));
    } catch (RejectedExecutionException closing) {
      refuse(dialogue, Hello.Answer.LATER);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Draining cannot fail.
  private synchronized void admit(Dialogue dialogue, Hello hello, @Nullable Offer offer) {
    Roll known;
    try {
      known = learn(hello.roll());
    } catch (IOException e) {
      LOG.error("A gateway must wait, since the roll cannot be saved: {}", e.getMessage());
      refuse(dialogue, Hello.Answer.LATER);
      return;
    }
    CompletableFuture<Void> fenced =
        evict(offers.values().stream(), other -> known.revokes(other.epoch()), "it was fenced");
    if (!known.live().contains(hello.epoch())) {
      refuse(dialogue, Hello.Answer.FENCED);
    } else if (offer == null
        || !offer.equals(offers.get(hello.pool()))
        || isOutdated(hello, offer)) {
      refuse(dialogue, Hello.Answer.LATER);
    } else {
      CompletableFuture<Void> replaced =
          evict(Stream.of(offer), other -> other.epoch() == hello.epoch(), "it connected again");
      Intake intake = new Intake(dialogue.channel(), hello, offer);
      offer.intakes.add(intake);
      CompletableFuture.allOf(fenced, replaced)
          .thenRunAsync(() -> welcome(dialogue, intake), offer.pool.loop());
    }
  }

  private static boolean isOutdated(Hello hello, Offer offer) {
    return offer.intakes.stream()
        .anyMatch(
            other ->
                other.hello.epoch() == hello.epoch() && other.hello.attempt() > hello.attempt());
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A failed write ends the connection.
  private static void welcome(Dialogue dialogue, Intake intake) {
    if (intake.hasEnded() || !dialogue.channel().isActive()) {
      intake.end("it did not wait for its welcome");
    } else {
      dialogue.send(new byte[] {(byte) Hello.Answer.WELCOME.ordinal()});
      dialogue.handOver(intake);
    }
  }

  private static void refuse(Dialogue dialogue, Hello.Answer answer) {
    dialogue.send(new byte[] {(byte) answer.ordinal()}).addListener(ChannelFutureListener.CLOSE);
  }

  private static CompletableFuture<Void> evict(
      Stream<Offer> from, Predicate<Hello> which, String why) {
    List<Intake> leaving =
        from.flatMap(offer -> offer.intakes.stream())
            .filter(intake -> which.test(intake.hello))
            .toList();
    leaving.forEach(intake -> intake.evict(why));
    return CompletableFuture.allOf(
        leaving.stream().map(intake -> intake.drained).toArray(CompletableFuture<?>[]::new));
  }
}
