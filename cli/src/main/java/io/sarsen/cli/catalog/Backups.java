package io.sarsen.cli.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sarsen.cli.folder.DataFolder;
import io.sarsen.cli.folder.PrivateFiles;
import io.sarsen.cli.server.Server;
import io.sarsen.cli.terminal.CommandException;
import io.sarsen.manager.catalog.Catalog;
import io.sarsen.manager.catalog.Change;
import io.sarsen.manager.catalog.Contents;
import io.sarsen.manager.catalog.PoolRecord;
import io.sarsen.manager.catalog.SqliteCatalog;
import io.sarsen.manager.catalog.StoredForm;
import io.sarsen.manager.inventory.Inventory;
import io.sarsen.manager.zookeeper.Member;
import io.sarsen.manager.zookeeper.Members;
import io.sarsen.manager.zookeeper.Session;
import io.sarsen.manager.zookeeper.ZooKeeperCatalog;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;

/** Moves a catalog between a data folder and a file. */
final class Backups {

  /** About ten times what 100,000 disks take. */
  private static final int MOST_BYTES = 1 << 30;

  private Backups() {}

  /** SQLite gives a reader one moment's state, so a running server need not be asked. */
  static byte[] take(DataFolder folder) throws IOException {
    if (!Files.exists(folder.catalog())) {
      throw CommandException.badInput(
          "There is no catalog in " + folder.path() + ". Give its folder with --data.");
    }
    try (Catalog catalog = SqliteCatalog.open(folder.catalog())) {
      return StoredForm.writeBackup(catalog.load());
    }
  }

  /** Replaces nothing but an earlier export, so that a slip cannot cost a device or a catalog. */
  static void save(byte[] backup, Path file) throws IOException {
    if (Files.exists(file) && !(Files.isRegularFile(file) && startsAsAnExport(file))) {
      throw CommandException.badInput(
          file + " exists and is not an earlier export. Give another name.");
    }
    PrivateFiles.write(Files.exists(file) ? file.toRealPath() : file, backup);
  }

  /** Reads an export, and refuses one whose disks overlap or lack their pools. */
  static Contents read(Path file) throws IOException {
    boolean piped = file.toString().equals("-");
    try (InputStream in = piped ? System.in : Files.newInputStream(file)) {
      Contents contents = StoredForm.readBackup(in.readNBytes(MOST_BYTES));
      Inventory.check(contents);
      return contents;
    } catch (IllegalArgumentException e) {
      throw CommandException.badInput(
          "Cannot import " + (piped ? "standard input" : file) + ": " + e.getMessage());
    }
  }

  /** The new catalog is made aside and renamed into place, so that it is whole or absent. */
  static void restore(Contents contents, DataFolder folder, boolean force) throws IOException {
    try (DataFolder.Lock _ = folder.lock()) {
      if (Files.exists(folder.catalog()) && !force) {
        throw CommandException.badInput(
            folder.path() + " has a catalog already. --force replaces it.");
      }
      Path draft = Files.createTempFile(folder.path(), ".catalog", ".new");
      try (Catalog catalog = SqliteCatalog.open(draft)) {
        catalog.commit(new Change(contents.pools(), contents.disks(), List.of(), List.of()));
        contents.scsiReservations().forEach(catalog::saveScsiReservations);
      }
      folder.setCatalogAside();
      Files.move(draft, folder.catalog(), StandardCopyOption.ATOMIC_MOVE);
      PrivateFiles.sync(folder.path());
    }
  }

  /** A manager that ran meanwhile would go on from the catalog that it had read. */
  static void restore(Contents contents, Session session, boolean force) {
    try (Members members = new Members(session);
        ZooKeeperCatalog catalog = ZooKeeperCatalog.open(session)) {
      List<Member> managers = members.of(Member.Role.MANAGER);
      if (!managers.isEmpty()) {
        throw CommandException.badInput(
            "The " + managers.getFirst().title() + " is running. Stop every manager first.");
      }
      if (!catalog.mirror().pools().isEmpty() && !force) {
        throw CommandException.badInput("The cluster has a catalog already. --force replaces it.");
      }
      catalog.replace(contents);
    }
  }

  /** With the pools of a single server given to this node. */
  static Contents onNode(Contents contents, String node) {
    List<PoolRecord> pools =
        contents.pools().stream()
            .map(pool -> pool.node().equals(Server.NODE_NAME) ? pool.on(node) : pool)
            .toList();
    return new Contents(pools, contents.disks(), contents.scsiReservations());
  }

  private static boolean startsAsAnExport(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      String head = new String(in.readNBytes(64), UTF_8);
      return head.isEmpty() || head.contains('"' + StoredForm.BACKUP_FORMAT + '"');
    }
  }
}
