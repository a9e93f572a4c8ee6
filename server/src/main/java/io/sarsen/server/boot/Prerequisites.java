package io.sarsen.server.boot;

import io.sarsen.catalog.control.NewPool;
import io.sarsen.cluster.transport.Addresses;
import io.sarsen.cluster.transport.OwnAddresses;
import io.sarsen.cluster.transport.Secret;
import io.sarsen.cluster.zookeeper.ZooKeeperSession;
import io.sarsen.server.folder.DataFolder;
import java.io.IOException;
import java.net.BindException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.UnknownHostException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Waits for mounts, names, addresses and ZooKeeper. Nothing is opened or written meanwhile, so the
 * process may end at any point.
 */
public final class Prerequisites {

  private static final Logger LOG = LoggerFactory.getLogger(Prerequisites.class);
  private static final Duration FOREVER = ChronoUnit.FOREVER.getDuration();
  private static final Duration POLL_INTERVAL = Duration.ofMillis(200);
  private static final Duration REMINDER_INTERVAL = Duration.ofMinutes(1);

  /** The first is short, so that the log soon says what is waited for. */
  private static final Duration FIRST_ZOOKEEPER_ATTEMPT = Duration.ofSeconds(2);

  private static final Duration ZOOKEEPER_ATTEMPT = Duration.ofSeconds(30);

  /** At a first start an address that does not come is more likely to be mistyped than late. */
  private static final Duration FIRST_START_PATIENCE = Duration.ofSeconds(20);

  /** The kernel closes a killed server's io_uring, and with it the port, after it has gone. */
  private static final Duration BUSY_PORT_PATIENCE = Duration.ofSeconds(3);

  /** Says what is still missing, if anything is. */
  private interface Check {
    Optional<String> missing() throws IOException;
  }

  private final boolean firstStart;

  private final boolean laterStart;

  private Prerequisites(boolean firstStart, boolean laterStart) {
    this.firstStart = firstStart;
    this.laterStart = laterStart;
  }

  /** For a gateway, which keeps nothing on disk and so cannot tell a first start. */
  public static Prerequisites withoutFolder() {
    return new Prerequisites(false, false);
  }

  /** Waits for the folder's file system. Under its empty mount point, this would start afresh. */
  public static Prerequisites of(DataFolder folder) throws IOException {
    await(FOREVER, () -> wasUsed(folder) ? Optional.empty() : missingMount(folder.path()));
    return new Prerequisites(!wasUsed(folder), wasUsed(folder));
  }

  /** Waits for a file that is missing. Unless this is a later start, only for its file system. */
  public void awaitFile(Path file) throws IOException {
    Optional<String> absent = Optional.of(file + " does not exist").filter(_ -> laterStart);
    await(
        FOREVER,
        () -> Files.notExists(file) ? missingMount(file).or(() -> absent) : Optional.empty());
  }

  /** Only for a first pool: one that exists is opened when its devices come, beside the others. */
  public void awaitDevices(NewPool pool) throws IOException {
    if (!firstStart) {
      return;
    }
    for (String device : pool.devices()) {
      awaitFile(Path.of(device));
      if (pool.deviceSizeBytes() == null && Files.notExists(Path.of(device))) {
        throw new IllegalArgumentException(
            device + " does not exist. Give --device-size to make it a file of that size.");
      }
    }
  }

  /** Waits until a host's name has an address. */
  public InetAddress awaitHost(String option, String host) throws IOException {
    require(
        () -> {
          try {
            InetAddress.getByName(host);
            return Optional.empty();
          } catch (UnknownHostException e) {
            return Optional.of(option + ": there is no host " + host);
          }
        });
    return InetAddress.getByName(host);
  }

  /** Waits until this machine has the address. Whoever binds it reports any other fault. */
  public InetSocketAddress awaitAddress(String option, InetSocketAddress given) throws IOException {
    InetAddress host =
        given.isUnresolved() ? awaitHost(option, given.getHostString()) : given.getAddress();
    InetSocketAddress address = new InetSocketAddress(host, given.getPort());
    if (OwnAddresses.isLoopbackAlias(host)) {
      LOG.warn(
          "{} {} is 127.0.1.1, which no other machine can reach. To serve them, give an address",
          option,
          given.getHostString());
    }
    require(
        () ->
            canBind(new InetSocketAddress(host, 0))
                ? Optional.empty()
                : Optional.of(
                    "%s: Cannot listen on %s: this machine has no such address"
                        .formatted(option, Addresses.text(address))));
    long startNs = System.nanoTime();
    while (!firstStart && !canBind(address) && !hasPassed(BUSY_PORT_PATIENCE, startNs)) {
      LockSupport.parkNanos(POLL_INTERVAL.toNanos());
    }
    return address;
  }

  /** Throws at once if ZooKeeper answers and refuses. */
  public void awaitZooKeeper(String servers, Secret secret, Duration lease) throws IOException {
    AtomicReference<Duration> timeout = new AtomicReference<>(FIRST_ZOOKEEPER_ATTEMPT);
    await(
        FOREVER,
        () -> {
          try {
            ZooKeeperSession.open(
                    servers, secret::derive, lease, timeout.getAndSet(ZOOKEEPER_ATTEMPT))
                .close();
            return Optional.empty();
          } catch (ConnectException e) {
            return Optional.of("ZooKeeper does not answer at " + servers);
          }
        });
  }

  private void require(Check check) throws IOException {
    Optional<String> missing = await(firstStart ? FIRST_START_PATIENCE : FOREVER, check);
    if (missing.isPresent()) {
      throw new IllegalArgumentException(missing.get());
    }
  }

  /** Returns what is still missing at the limit. */
  private static Optional<String> await(Duration limit, Check check) throws IOException {
    long startNs = System.nanoTime();
    long saidNs = startNs - 2 * REMINDER_INTERVAL.toNanos();
    Optional<String> missing = check.missing();
    while (missing.isPresent() && !hasPassed(limit, startNs)) {
      if (hasPassed(REMINDER_INTERVAL, saidNs)) {
        saidNs = System.nanoTime();
        LOG.warn(
            "{}. Waiting for it{}",
            missing.get(),
            limit.equals(FOREVER)
                ? ""
                : ", for up to " + limit.toSeconds() + " s at a first start");
      }
      LockSupport.parkNanos(POLL_INTERVAL.toNanos());
      missing = check.missing();
    }
    return missing;
  }

  private static boolean hasPassed(Duration time, long sinceNs) {
    return Duration.ofNanos(System.nanoTime() - sinceNs).compareTo(time) > 0;
  }

  private static boolean wasUsed(DataFolder folder) {
    return Stream.of(folder.catalog(), folder.node(), folder.token()).anyMatch(Files::exists);
  }

  private static Optional<String> missingMount(Path path) {
    return Mounts.OF_HOST
        .missingFor(path)
        .map(
            point ->
                "%s is on %s, which /etc/fstab lists and is not mounted".formatted(path, point));
  }

  /** It does not listen, so no client is accepted and then dropped. */
  private static boolean canBind(InetSocketAddress address) {
    try (Socket socket = new Socket()) {
      socket.setReuseAddress(true);
      socket.bind(address);
      return true;
    } catch (IOException e) {
      // Waiting mends no other fault, such as a kernel without IPv6.
      return !(e instanceof BindException);
    }
  }
}
