package io.sarsen.cli.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sarsen.admission.Admission;
import io.sarsen.cli.folder.DataFolder;
import io.sarsen.cli.folder.PrivateFiles;
import io.sarsen.cli.terminal.CommandException;
import io.sarsen.cli.terminal.Errors;
import io.sarsen.gateway.Portal;
import io.sarsen.gateway.export.Limits;
import io.sarsen.manager.catalog.Catalog;
import io.sarsen.manager.catalog.SqliteCatalog;
import io.sarsen.manager.http.AdminServer;
import io.sarsen.manager.http.ApiRoutes;
import io.sarsen.manager.http.Token;
import io.sarsen.manager.service.Manager;
import io.sarsen.storage.loop.Loops;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.time.InstantSource;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;

/** Node, gateway and manager in one process. */
public final class Server implements AutoCloseable {

  private interface Step {
    void run() throws IOException;
  }

  private interface Listener<T> {
    T bind() throws IOException;
  }

  /** What stopping takes, the next step first. */
  private final ArrayDeque<Step> stopSteps = new ArrayDeque<>();

  private final Portal portal;
  private final Manager manager;
  private final String adminUrl;

  /** Returns once disks can be created. A start that fails leaves nothing of its own behind. */
  public Server(Settings settings) throws IOException {
    DataFolder folder = settings.folder();
    boolean folderIsNew = !Files.exists(folder.path());
    DataFolder.Lock lock = folder.lock();
    stopSteps.push(lock::close);
    AtomicBoolean holdsNothing = new AtomicBoolean(!Files.exists(folder.catalog()));
    stopSteps.push(
        () -> {
          if (holdsNothing.get()) {
            folder.removeTraces(folderIsNew);
          }
        });
    try {
      requireCatalogForPools(settings);
      Loops loops = Loops.start();
      stopSteps.push(loops::close);
      // Both ports come before any device, so that a busy one changes nothing.
      portal = listen("--portal", () -> Portal.bind(loops, settings.portal(), Limits.DEFAULT));
      stopSteps.push(portal::close);
      AdminServer admin =
          listen("--admin", () -> new AdminServer(settings.admin(), settings.tls()));
      stopSteps.push(admin::close);
      manager = assemble(settings, loops, portal);
      manager.resume();
      DefaultPool.settle(manager.pools(), settings.defaultPool(), folder);
      holdsNothing.set(false);
      manager.watch();
      portal.accept();
      adminUrl = openToAdmins(admin, settings);
    } catch (IOException | RuntimeException e) {
      stop().forEach(e::addSuppressed);
      throw e;
    }
  }

  public InetSocketAddress portal() {
    return portal.address();
  }

  public Manager manager() {
    return manager;
  }

  public String readyLine() {
    return "sarsen ready: portal " + Address.text(portal()) + " admin " + adminUrl;
  }

  /** Drains and flushes. It throws, after stopping all the same, if a pool could not be flushed. */
  @Override
  public void close() throws IOException {
    List<Exception> failures = stop();
    if (!failures.isEmpty()) {
      throw new IOException(
          failures.stream().map(Errors::describe).collect(Collectors.joining(" ")),
          failures.getFirst());
    }
  }

  /** A new, empty catalog would hide that the disks in those files have been forgotten. */
  private static void requireCatalogForPools(Settings settings) {
    DataFolder folder = settings.folder();
    String[] files = folder.pools().toFile().list();
    if (!Files.exists(folder.catalog())
        && files != null
        && files.length > 0
        && !settings.defaultPool().force()) {
      throw CommandException.badInput(
          "%s has pools but no catalog. Restore it with 'sarsen catalog import', or give up their disks with --force."
              .formatted(folder.path()));
    }
  }

  private Manager assemble(Settings settings, Loops loops, Portal listening) throws IOException {
    DataFolder folder = settings.folder();
    Catalog catalog = SqliteCatalog.open(folder.catalog());
    stopSteps.push(catalog::close);
    EmbeddedNode node =
        new EmbeddedNode(
            EmbeddedNode.NAME,
            loops,
            folder.path(),
            settings.scheduled(),
            EmbeddedNode.Watcher.NONE);
    EmbeddedGateway gateway =
        new EmbeddedGateway(listening, node::lane, catalog, /* shared= */ false);
    Manager assembled =
        new Manager(
            catalog,
            settings.histories(),
            node,
            gateway,
            new Admission(settings.rule()),
            InstantSource.system());
    // Data is flushed before measurements are saved, which can take seconds.
    stopSteps.push(assembled::close);
    stopSteps.push(node::close);
    stopSteps.push(gateway::close);
    stopSteps.push(assembled::stopMoving);
    return assembled;
  }

  private String openToAdmins(AdminServer admin, Settings settings) throws IOException {
    DataFolder folder = settings.folder();
    if (!Files.exists(folder.token()) || Files.readString(folder.token()).isBlank()) {
      PrivateFiles.write(folder.token(), (Token.generate() + "\n").getBytes(UTF_8));
    }
    if (settings.tls() != null) {
      PrivateFiles.write(folder.certificate(), Files.readAllBytes(settings.tls().certificate()));
    }
    admin.serve(new Token(Files.readString(folder.token()).strip()), ApiRoutes.of(manager));
    stopSteps.push(admin::close);
    String scheme = settings.tls() == null ? "http://" : "https://";
    PrivateFiles.write(
        folder.url(), (scheme + Address.reachable(admin.address()) + "\n").getBytes(UTF_8));
    stopSteps.push(() -> Files.deleteIfExists(folder.url()));
    return scheme + Address.text(admin.address());
  }

  private synchronized List<Exception> stop() {
    List<Exception> failures = new ArrayList<>();
    while (!stopSteps.isEmpty()) {
      try {
        stopSteps.pop().run();
      } catch (IOException | RuntimeException e) {
        failures.add(e);
      }
    }
    return failures;
  }

  private static <T> T listen(String option, Listener<T> listener) {
    try {
      return listener.bind();
    } catch (IOException e) {
      throw CommandException.badInput(option + ": " + e.getMessage());
    }
  }
}
