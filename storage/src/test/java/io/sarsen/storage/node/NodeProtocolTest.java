package io.sarsen.storage.node;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.netty.channel.EventLoop;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Pool;
import io.sarsen.storage.loop.Loops;
import io.sarsen.storage.loop.Transport;
import io.sarsen.storage.peer.Listener;
import io.sarsen.storage.peer.Peers;
import io.sarsen.storage.peer.Secret;
import io.sarsen.storage.pool.Driver;
import io.sarsen.storage.pool.Driver.Call;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class NodeProtocolTest {

  private static final Secret SECRET = new Secret("the secret of a test".getBytes(UTF_8));
  private static final UUID ID = UUID.randomUUID();
  private static final Roll FIRST = new Roll(1, Set.of(1L));
  private static final Roll SECOND = new Roll(2, Set.of(2L));
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  private final List<RemotePool> gateways = new ArrayList<>();
  private Loops loops;
  private MemoryPool pool;
  private NodeServer server;
  private volatile Listener listener;
  private volatile Roll saved = Roll.EMPTY;
  private volatile boolean diskFull;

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
      RemotePool gateway = gateway(size, new Roll(size, Set.of((long) size)));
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
    for (int i = 0; i < Frames.MOST_REQUESTS + 100; i++) {
      calls.add(send(gateway, Op.READ, i * 512L, 512));
    }
    await().atMost(PATIENCE).until(() -> pool.log.size() >= Frames.MOST_REQUESTS);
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
  void aDeadlineTravelsAsTimeRemainingLessTheTrip() {
    RemotePool gateway = gateway(1, FIRST);
    await().atMost(PATIENCE).until(gateway::isConnected);
    Call call = new Call(Op.UNMAP, 0, 512);
    call.fua = true;
    gateway
        .loop()
        .execute(
            () -> {
              long nowNs = System.nanoTime();
              call.deadlineNs = nowNs + 5_000_000;
              gateway.submit(call, nowNs);
            });

    call.ok();
    assertThat(pool.lastRemainingNs).isEqualTo(5_000_000 - Trip.LEAST_NS);
    assertThat(pool.log).containsExactly("UNMAP 0 FUA");
    assertThat(gateway.profile().dispatchedNs()).isEqualTo(1_000_000 + Trip.LEAST_NS);
  }

  @Test
  void aNewOwnerWaitsUntilTheOldOwnersRequestsHaveLeftTheDevices() {
    RemotePool old = gateway(1, FIRST);
    pool.stuck = true;
    Call stale = write(old, 0, noise(1, 512));
    await().atMost(PATIENCE).until(() -> pool.log.size() == 1);
    pool.stuck = false;

    RemotePool owner = gateway(2, SECOND);
    Call fresh = write(owner, 0, noise(2, 512));

    assertThat(stale.status()).isEqualTo(IoStatus.UNAVAILABLE);
    assertThat(old.isFenced()).isTrue();
    await()
        .during(Duration.ofMillis(300))
        .atMost(PATIENCE)
        .until(() -> !owner.isConnected() && pool.log.size() == 1);
    pool.release();
    fresh.ok();
    assertThat(pool.bytes).startsWith(noise(2, 512));
  }

  @Test
  void aGatewayThatInheritsDisksFencesBeforeItsNextRequest() {
    Roll both = new Roll(2, Set.of(1L, 2L));
    RemotePool old = gateway(1, both);
    RemotePool heir = gateway(2, both);
    send(old, Op.FLUSH, 0, 0).ok();
    send(heir, Op.FLUSH, 0, 0).ok();

    heir.fence(SECOND);
    send(heir, Op.FLUSH, 0, 0).ok();

    assertThat(saved).isEqualTo(SECOND);
    for (Op op : Op.values()) {
      assertThat(send(old, op, 0, 512).status()).isEqualTo(IoStatus.UNAVAILABLE);
    }
    assertThat(pool.log).hasSize(3);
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
  void nobodyIsWelcomedOnARollThatCannotBeSaved() {
    diskFull = true;
    Call flush = send(gateway(1, FIRST), Op.FLUSH, 0, 0);

    await().during(Duration.ofMillis(600)).atMost(PATIENCE).until(pool.log::isEmpty);
    diskFull = false;
    flush.ok();
  }

  @Test
  void heldWritesAreSentAgainInOrderAndAheadOfNewerOnes() throws IOException {
    RemotePool gateway = gateway(1, FIRST);
    // Frees some tags, so that their order is not that of the requests.
    pool.stuck = true;
    List<Call> early = IntStream.range(0, 3).mapToObj(_ -> send(gateway, Op.FLUSH, 0, 0)).toList();
    await().atMost(PATIENCE).until(() -> pool.log.size() == 3);
    pool.release();
    early.forEach(Call::ok);
    pool.stuck = true;
    IntStream.range(0, 3).forEach(i -> write(gateway, i * 512, noise(i, 512)));
    await().atMost(PATIENCE).until(() -> pool.log.size() == 6);
    CompletableFuture<Void> stopped = CompletableFuture.runAsync(this::stopNode);
    await().atMost(PATIENCE).until(() -> !gateway.isConnected());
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
    RemotePool gateway = gateway(SECRET, 1, FIRST, Duration.ofMillis(300));

    assertThat(write(gateway, 0, noise(1, 512)).status()).isEqualTo(IoStatus.UNAVAILABLE);
    server.offer(ID, pool);
    await().atMost(PATIENCE).until(gateway::isConnected);
    send(gateway, Op.FLUSH, 0, 0).ok();
    assertThat(pool.log).containsExactly("FLUSH 0");
  }

  @Test
  void withoutTheSecretNothingIsReadAndNobodyIsFenced() {
    Secret wrong = new Secret("the secret of another".getBytes(UTF_8));

    Call read = send(gateway(wrong, 2, SECOND, Duration.ofMillis(600)), Op.READ, 0, 512);

    assertThat(read.status()).isEqualTo(IoStatus.UNAVAILABLE);
    assertThat(pool.log).isEmpty();
    assertThat(saved).isEqualTo(Roll.EMPTY);
  }

  @Test
  void busyGatewaysShareTwoWindowsOfSpareWorkEqually() {
    Roll four = new Roll(4, Set.of(1L, 2L, 3L, 4L));
    pool.stuck = true;

    four.live().forEach(epoch -> send(gateway(epoch, four), Op.FLUSH, 0, 0));

    await()
        .atMost(PATIENCE)
        .until(() -> gateways.stream().allMatch(g -> g.profile().spareDepth() == 16));
  }

  @Test
  void rollsMergeInAnyOrderAndNeverRestoreAnEpoch() {
    Roll older = new Roll(3, Set.of(1L, 2L, 3L));
    Roll newer = new Roll(5, Set.of(2L, 5L));

    assertThat(older.merge(newer)).isEqualTo(newer).isEqualTo(newer.merge(older));
    assertThat(newer.revokes(4)).isTrue();
    assertThat(newer.revokes(6)).isFalse();
  }

  private void startOn(Transport transport) throws IOException {
    loops = Loops.start(2, transport);
    pool = new MemoryPool(loops.all().getLast());
    startNode();
  }

  private void startNode() throws IOException {
    Listener fresh =
        new Listener(
            new Peers(loops, SECRET, null),
            new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
    server =
        new NodeServer(
            fresh,
            saved,
            roll -> {
              if (diskFull) {
                throw new IOException("No space left on device");
              }
              saved = roll;
            });
    server.offer(ID, pool);
    listener = fresh;
  }

  private void stopNode() {
    Listener closing = listener;
    listener = null;
    closing.close();
    server.close();
  }

  private RemotePool gateway(long epoch, Roll roll) {
    return gateway(SECRET, epoch, roll, PATIENCE);
  }

  private RemotePool gateway(Secret secret, long epoch, Roll roll, Duration hold) {
    RemotePool.Target target =
        new RemotePool.Target(
            "p",
            ID,
            pool.sizeBytes(),
            MemoryPool.PROFILE,
            () -> Optional.ofNullable(listener).map(Listener::address));
    EventLoop loop = loops.all().get(gateways.size() % 2);
    gateways.add(
        new RemotePool(new Peers(loops, secret, null), loop, target, epoch, roll, hold, () -> {}));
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
