package io.sarsen.storage.node;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.Priority;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Pool;
import io.sarsen.storage.loop.EventLoops;
import io.sarsen.storage.loop.Transport;
import io.sarsen.storage.raid.Driver;
import io.sarsen.storage.raid.Driver.Call;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class NodeProtocolTest {

  private static final UUID ID = UUID.randomUUID();
  private static final LiveEpochs FIRST = new LiveEpochs(1, Set.of(1L));
  private static final LiveEpochs SECOND = new LiveEpochs(2, Set.of(2L));
  private static final Duration TIMEOUT = Duration.ofSeconds(60);

  private final List<RemotePool> gateways = new ArrayList<>();
  private EventLoops loops;
  private MemoryPool pool;
  private NodeServer server;
  private volatile Channel listener;
  private volatile LiveEpochs saved = LiveEpochs.EMPTY;
  private volatile boolean diskFull;
  private volatile EventLoop unableToDial;
  private final Map<EventLoop, Channel> dialled = new ConcurrentHashMap<>();

  @BeforeEach
  void start() throws IOException {
    startOn(Transport.preferred());
  }

  @AfterEach
  void stop() {
    pool.release();
    gateways.forEach(RemotePool::close);
    gateways.clear();
    stopNode();
    loops.close();
  }

  static Stream<Transport> transports() {
    return Stream.of(Transport.values()).filter(Transport::isAvailable);
  }

  @ParameterizedTest
  @MethodSource("transports")
  void everyKindOfRequestReachesThePoolFromAnyLoop(Transport transport) throws IOException {
    stop();
    startOn(transport);
    for (int size : new int[] {512, 20 << 10, Pool.MAX_TRANSFER_BYTES}) {
      RemotePool gateway = gateway(size, new LiveEpochs(size, Set.of((long) size)));
      byte[] data = noise(size, size);
      data[0] = 1;

      assertThat(write(gateway, 1024, data).status()).isEqualTo(IoStatus.OK);
      assertThat(send(gateway, Op.READ, 1024, size).ok().bytes).isEqualTo(data);
      assertThat(send(gateway, Op.PROBE, 1024, 4096).ok())
          .matches(p -> p.mapped && p.runBytes == 512);
      send(gateway, Op.UNMAP, 1024, 512).ok();
      assertThat(send(gateway, Op.PROBE, 1024, 4096).ok().mapped).isFalse();
      send(gateway, Op.FLUSH, 0, 0).ok();
      assertThat(send(gateway, Op.READ, pool.sizeBytes(), 512).status()).isEqualTo(IoStatus.FAILED);
    }
  }

  @Test
  void moreRequestsAndBytesThanAConnectionTakesWaitTheirTurn() {
    RemotePool gateway = gateway(1, FIRST);
    new SplittableRandom(1).nextBytes(pool.bytes);
    pool.stuck = true;
    List<Call> calls = new ArrayList<>();
    for (int i = 0; i < FramedConnection.MAX_REQUESTS + 100; i++) {
      calls.add(send(gateway, Op.READ, i * 512L, 512));
    }
    await().atMost(TIMEOUT).until(() -> pool.log.size() >= FramedConnection.MAX_REQUESTS);
    for (int i = 0; i < 10; i++) {
      calls.add(send(gateway, Op.READ, i * 512L, Pool.MAX_TRANSFER_BYTES));
    }
    pool.release();

    for (Call call : calls) {
      int at = (int) call.offset;
      assertThat(
              Arrays.equals(
                  call.ok().bytes, Arrays.copyOfRange(pool.bytes, at, at + (int) call.length)))
          .isTrue();
    }
  }

  @Test
  void aDeadlineTravelsAsTimeRemainingLessTheRoundTripTime() {
    RemotePool gateway = gateway(1, FIRST);
    await().atMost(TIMEOUT).until(gateway::isConnected);
    Call call = new Call(Op.UNMAP, 0, 512);
    call.fua = true;
    gateway
        .loop()
        .execute(
            () -> {
              long nowNs = System.nanoTime();
              call.deadlineNs = nowNs + 5_000_000;
              call.sentNs = nowNs;
              gateway.submit(call);
            });

    call.ok();
    assertThat(pool.lastRemainingNs).isEqualTo(5_000_000 - RoundTrip.MIN_NS);
    assertThat(pool.log).containsExactly("UNMAP 0 FUA");
    assertThat(gateway.profile().dispatchedNs()).isEqualTo(1_000_000 + RoundTrip.MIN_NS);
  }

  @Test
  void aNewOwnerWaitsUntilTheOldOwnersRequestsHaveLeftTheDevices() {
    RemotePool old = gateway(1, FIRST);
    pool.stuck = true;
    Call stale = write(old, 0, noise(1, 512));
    await().atMost(TIMEOUT).until(() -> pool.log.size() == 1);
    pool.stuck = false;

    RemotePool owner = gateway(2, SECOND);
    Call fresh = write(owner, 0, noise(2, 512));

    assertThat(stale.status()).isEqualTo(IoStatus.UNAVAILABLE);
    assertThat(old.isFenced()).isTrue();
    await()
        .during(Duration.ofMillis(300))
        .atMost(TIMEOUT)
        .until(() -> !owner.isConnected() && pool.log.size() == 1);
    pool.release();
    fresh.ok();
    assertThat(pool.bytes).startsWith(noise(2, 512));
  }

  @Test
  void aGatewayThatInheritsDisksFencesBeforeItsNextRequest() {
    LiveEpochs both = new LiveEpochs(2, Set.of(1L, 2L));
    RemotePool old = gateway(1, both);
    RemotePool newOwner = gateway(2, both);
    send(old, Op.FLUSH, 0, 0).ok();
    send(newOwner, Op.FLUSH, 0, 0).ok();

    newOwner.fence(SECOND);
    send(newOwner, Op.FLUSH, 0, 0).ok();

    assertThat(saved).isEqualTo(SECOND);
    for (Op op : Op.values()) {
      assertThat(send(old, op, 0, 512).status()).isEqualTo(IoStatus.UNAVAILABLE);
    }
    assertThat(pool.log).hasSize(3);
  }

  @Test
  void aFenceWaitsForTheLeaseOfAWriteWithFua() throws IOException {
    RemotePool old = gateway(1, FIRST);
    send(old, Op.FLUSH, 0, 0).ok();
    long sentNs = System.nanoTime();
    new Driver(old).send(Driver.writing(0, noise(1, 512), 512, true)).ok();

    server.fence(SECOND);

    assertThat(old.writeLeaseNs()).isPositive().isLessThan(System.nanoTime() - sentNs);
  }

  @Test
  void aFenceOutlivesTheNode() throws IOException {
    server.fence(SECOND);
    stopNode();
    startNode();

    RemotePool woken = gateway(1, FIRST);

    assertThat(write(woken, 0, noise(1, 512)).status()).isEqualTo(IoStatus.UNAVAILABLE);
    assertThat(woken.isFenced()).isTrue();
    assertThat(pool.log).isEmpty();
  }

  @Test
  void noGatewayIsAcceptedWhileLiveEpochsCannotBeSaved() {
    diskFull = true;
    Call flush = send(gateway(1, FIRST), Op.FLUSH, 0, 0);

    await().during(Duration.ofMillis(600)).atMost(TIMEOUT).until(pool.log::isEmpty);
    diskFull = false;
    flush.ok();
  }

  @Test
  void heldWritesAreSentAgainInOrderAndAheadOfNewerOnes() throws IOException {
    RemotePool gateway = gateway(1, FIRST);
    // Frees some tags, so that their order is not that of the requests.
    pool.stuck = true;
    List<Call> early = IntStream.range(0, 3).mapToObj(_ -> send(gateway, Op.FLUSH, 0, 0)).toList();
    await().atMost(TIMEOUT).until(() -> pool.log.size() == 3);
    pool.release();
    early.forEach(Call::ok);
    pool.stuck = true;
    IntStream.range(0, 3).forEach(i -> write(gateway, i * 512, noise(i, 512)));
    await().atMost(TIMEOUT).until(() -> pool.log.size() == 6);
    CompletableFuture<Void> stopped = CompletableFuture.runAsync(this::stopNode);
    await().atMost(TIMEOUT).until(() -> !gateway.isConnected());
    pool.release();
    stopped.join();
    pool.log.clear();

    Call newer = write(gateway, 0, noise(9, 512));
    startNode();

    newer.ok();
    assertThat(pool.log).containsExactly("WRITE 0", "WRITE 512", "WRITE 1024", "WRITE 0");
    assertThat(pool.bytes).startsWith(noise(9, 512));
  }

  @Test
  void afterTheHoldRequestsAreUnavailableAndAreNeverSent() throws IOException {
    server.withdraw(ID);
    RemotePool gateway = gateway(1, FIRST, Duration.ofMillis(300));

    assertThat(write(gateway, 0, noise(1, 512)).status()).isEqualTo(IoStatus.UNAVAILABLE);
    server.offer(ID, pool);
    await().atMost(TIMEOUT).until(gateway::isConnected);
    send(gateway, Op.FLUSH, 0, 0).ok();
    assertThat(pool.log).containsExactly("FLUSH 0");
  }

  @Test
  void busyGatewaysShareTwoWindowsOfSpareWorkEqually() {
    LiveEpochs four = new LiveEpochs(4, Set.of(1L, 2L, 3L, 4L));
    pool.stuck = true;

    four.live().forEach(epoch -> send(gateway(epoch, four), Op.FLUSH, 0, 0));

    await()
        .atMost(TIMEOUT)
        .until(() -> gateways.stream().allMatch(g -> g.profile().spareDepth() == 16));
  }

  @Test
  void liveEpochsMergeInAnyOrderAndNeverRestoreAnEpoch() {
    LiveEpochs older = new LiveEpochs(3, Set.of(1L, 2L, 3L));
    LiveEpochs newer = new LiveEpochs(5, Set.of(2L, 5L));

    assertThat(older.merge(newer)).isEqualTo(newer).isEqualTo(newer.merge(older));
    assertThat(newer.isFenced(4)).isTrue();
    assertThat(newer.isFenced(6)).isFalse();
  }

  @Test
  void aPromotionReachesTheNodeAndTheAnswerSaysWhatItWaitedFor() {
    RemotePool gateway = gateway(1, FIRST);
    await()
        .atMost(TIMEOUT)
        .until(() -> gateway.profile().spareDepth() == 32 && gateway.isConnected());
    send(gateway, Op.FLUSH, 0, 0).ok();
    pool.stuck = true;
    Call read = send(gateway, Op.READ, 512, 512);

    gateway
        .loop()
        .execute(
            () -> {
              read.serviceClass = Priority.ServiceClass.GUARANTEED;
              read.latencyNs = 2000;
              read.disk = 7;
              read.claim = -0.75f;
              read.turnStartNs = System.nanoTime() - 2_000_000;
              read.turnEndNs = read.turnStartNs + 7_000_000;
              gateway.promote(read, System.nanoTime());
            });

    await()
        .atMost(TIMEOUT)
        .until(
            () -> pool.log.contains("GUARANTEED 512 2000 for disk 7, claim -0.75, turn of 7 ms"));
    pool.release();
    assertThat(read.ok())
        .extracting(call -> call.queuedNs, call -> call.blockedBy)
        .containsExactly(5L, 6L);
  }

  @Test
  void theTightestPromiseOfAnyGatewaySetsTheFlushBudgetUntilThatGatewayLeaves() {
    LiveEpochs both = new LiveEpochs(2, Set.of(1L, 2L));
    RemotePool loose = gateway(1, both);
    RemotePool tight = gateway(2, both);
    loose.loop().execute(() -> loose.setFlushBudget(9_000_000));
    tight.loop().execute(() -> tight.setFlushBudget(2_000_000));
    await().atMost(TIMEOUT).until(() -> pool.flushBudgetNs == 2_000_000);

    tight.close();
    await().atMost(TIMEOUT).until(() -> pool.flushBudgetNs == 9_000_000);
  }

  @Test
  void aFurtherLoopHasItsOwnConnectionAndSendsAgainOnlyOnceALossHasBeenCounted()
      throws IOException {
    try (EventLoops own = EventLoops.start(2)) {
      RemotePool gateway = gateway(own.all(), 1, FIRST, TIMEOUT);
      EventLoop further = own.all().getLast();
      await().atMost(TIMEOUT).until(() -> gateway.on(further).loop().equals(further));
      Driver driver = new Driver(gateway.on(further));
      driver.send(Driver.writing(0, noise(1, 512), 0, false)).ok();
      assertThat(server.gatewayLoops(ID)).hasValue(2);

      // Loop 0 is too busy to notice that the node restarts.
      CompletableFuture<Boolean> free = new CompletableFuture<>();
      gateway.loop().execute(free::join);
      stopNode();
      startNode();
      Call flush = driver.send(new Call(Op.FLUSH, 0, 0));
      try {
        await().during(Duration.ofMillis(600)).atMost(TIMEOUT).until(() -> pool.log.size() == 1);
      } finally {
        free.complete(true);
      }

      flush.ok();
      assertThat(gateway.writeLosses()).isEqualTo(1);
      gateways.removeLast().close();
    }
  }

  @Test
  void aLoopThatCannotConnectAgainGivesWayToLoopZeroOnceItsOldWritesHaveDrained() {
    RemotePool gateway = gateway(loops.all(), 1, FIRST, TIMEOUT);
    EventLoop further = loops.all().getLast();
    await().atMost(TIMEOUT).until(() -> gateway.on(further).loop().equals(further));
    pool.stuck = true;
    Call old = new Driver(gateway.on(further)).send(Driver.writing(0, noise(1, 512), 0, false));
    await().atMost(TIMEOUT).until(() -> pool.log.size() == 1);

    unableToDial = further;
    dialled.get(further).close();

    await().atMost(TIMEOUT).until(() -> !gateway.isConnected());
    assertThat(gateway.on(further).loop()).isSameAs(further);
    pool.release();
    assertThat(old.status()).isEqualTo(IoStatus.UNAVAILABLE);
    assertThat(gateway.on(further)).isSameAs(gateway);
    write(gateway, 0, noise(2, 512)).ok();
    assertThat(pool.bytes).startsWith(noise(2, 512));
  }

  @Test
  void aFenceEndsTheConnectionsOfEveryLoop() {
    RemotePool old = gateway(loops.all(), 1, FIRST, TIMEOUT);
    EventLoop further = loops.all().getLast();
    await().atMost(TIMEOUT).until(() -> old.on(further).loop().equals(further));

    send(gateway(2, SECOND), Op.FLUSH, 0, 0).ok();

    Call stale = new Driver(old.on(further)).send(Driver.writing(0, noise(1, 512), 0, false));
    assertThat(stale.status()).isEqualTo(IoStatus.UNAVAILABLE);
    assertThat(pool.log).containsExactly("FLUSH 0");
  }

  private void startOn(Transport transport) throws IOException {
    loops = EventLoops.start(2, transport);
    pool = new MemoryPool(loops.all().getLast());
    startNode();
  }

  private void startNode() throws IOException {
    server =
        new NodeServer(
            saved,
            liveEpochs -> {
              if (diskFull) {
                throw new IOException("No space left on device");
              }
              saved = liveEpochs;
            });
    server.offer(ID, pool);
    listener =
        new ServerBootstrap()
            .group(loops.group())
            .channel(loops.serverChannel())
            .childOption(ChannelOption.AUTO_READ, false)
            .childHandler(
                new ChannelInitializer<>() {
                  @Override
                  protected void initChannel(Channel accepted) {
                    ConnectionSetup setup = setUp(accepted, _ -> {});
                    accepted.eventLoop().execute(() -> server.accept(setup));
                  }
                })
            .bind(InetAddress.getLoopbackAddress(), 0)
            .syncUninterruptibly()
            .channel();
  }

  private void dial(
      EventLoop loop,
      InetSocketAddress address,
      Consumer<ConnectionSetup> onConnected,
      Consumer<String> onFailure) {
    if (loop.equals(unableToDial)) {
      onFailure.accept("nothing answers");
      return;
    }
    ChannelFuture connected =
        new Bootstrap()
            .group(loop)
            .channel(loops.clientChannel())
            .option(ChannelOption.AUTO_READ, false)
            .handler(new ChannelInboundHandlerAdapter())
            .connect(address);
    connected.addListener(
        _ -> {
          if (connected.isSuccess()) {
            dialled.put(loop, connected.channel());
            onConnected.accept(setUp(connected.channel(), onFailure));
          } else {
            onFailure.accept("nothing answers");
          }
        });
  }

  private static ConnectionSetup setUp(Channel channel, Consumer<String> onFailure) {
    ConnectionSetup setup = new ConnectionSetup(channel, onFailure);
    channel.pipeline().addLast(setup);
    return setup;
  }

  private void stopNode() {
    Channel closing = listener;
    listener = null;
    closing.close().syncUninterruptibly();
    server.close();
  }

  private RemotePool gateway(long epoch, LiveEpochs liveEpochs) {
    return gateway(epoch, liveEpochs, TIMEOUT);
  }

  private RemotePool gateway(long epoch, LiveEpochs liveEpochs, Duration hold) {
    return gateway(List.of(loops.all().get(gateways.size() % 2)), epoch, liveEpochs, hold);
  }

  private RemotePool gateway(List<EventLoop> on, long epoch, LiveEpochs liveEpochs, Duration hold) {
    RemotePool.Target target =
        new RemotePool.Target(
            "p",
            ID,
            pool.sizeBytes(),
            MemoryPool.PROFILE,
            () ->
                Optional.ofNullable(listener).map(open -> (InetSocketAddress) open.localAddress()));
    gateways.add(new RemotePool(this::dial, on, target, epoch, liveEpochs, hold, () -> {}));
    return gateways.getLast();
  }

  private static Call write(RemotePool gateway, long offset, byte[] data) {
    return new Driver(gateway).send(Driver.writing(offset, data, 512, false));
  }

  private static Call send(RemotePool gateway, Op op, long offset, int length) {
    return new Driver(gateway).send(new Call(op, offset, length).at(512));
  }

  private static byte[] noise(long seed, int bytes) {
    byte[] noise = new byte[bytes];
    new SplittableRandom(seed).nextBytes(noise);
    return noise;
  }
}
