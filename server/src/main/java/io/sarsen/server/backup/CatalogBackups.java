package io.sarsen.server.backup;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sarsen.catalog.Catalog;
import io.sarsen.catalog.Change;
import io.sarsen.catalog.Contents;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.Documents;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.StoredForm;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.zookeeper.ZooKeeperCatalog;
import io.sarsen.cluster.zookeeper.ZooKeeperMembership;
import io.sarsen.cluster.zookeeper.ZooKeeperSession;
import io.sarsen.domain.access.Attachments;
import io.sarsen.manager.catalog.SqliteCatalog;
import io.sarsen.manager.inventory.Inventory;
import io.sarsen.server.folder.DataFolder;
import io.sarsen.server.folder.NativeLibraries;
import io.sarsen.server.folder.PrivateFiles;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Optional;
import org.slf4j.LoggerFactory;

/** Moves a catalog between a data folder and a file. */
public final class CatalogBackups {

  /** About ten times what 100,000 disks take. */
  private static final int MAX_BYTES = 1 << 30;

  private CatalogBackups() {}

  /** SQLite gives a reader a consistent snapshot, so a running server need not be asked. */
  public static byte[] take(DataFolder folder) throws IOException {
    if (!Files.exists(folder.catalog())) {
      throw new IllegalArgumentException(
          "There is no catalog in " + folder.path() + ". Give its folder with --data.");
    }
    NativeLibraries.require(folder);
    try (Catalog catalog = SqliteCatalog.open(folder.catalog(), folder.reserve())) {
      return StoredForm.writeBackup(catalog.load());
    }
  }

  /** Overwrites only an earlier export, so a mistyped path cannot destroy a device or catalog. */
  public static void save(byte[] backup, Path file) throws IOException {
    if (Files.exists(file) && !(Files.isRegularFile(file) && startsAsAnExport(file))) {
      throw new IllegalArgumentException(
          file + " exists and is not an earlier export. Give another name.");
    }
    PrivateFiles.write(Files.exists(file) ? file.toRealPath() : file, backup);
  }

  /**
   * Reads an export, and refuses one whose disks overlap or lack their pools. A manager has yet to
   * check it against the devices.
   */
  public static Contents read(InputStream in, String source) throws IOException {
    try (in) {
      Contents contents = StoredForm.readBackup(in.readNBytes(MAX_BYTES));
      Inventory.check(contents);
      return contents.withPools(pool -> pool.withImported(true));
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException("Cannot import " + source + ": " + e.getMessage());
    }
  }

  /** The new catalog is written to a temporary file and renamed, so the change is atomic. */
  public static void restore(Contents contents, DataFolder folder, boolean force)
      throws IOException {
    try (var _ = folder.lock()) {
      if (Files.exists(folder.catalog()) && !force) {
        throw new IllegalArgumentException(
            folder.path() + " has a catalog already. --force replaces it.");
      }
      NativeLibraries.require(folder);
      Path temp = Files.createTempFile(folder.path(), ".catalog", ".new");
      try (Catalog catalog = SqliteCatalog.open(temp)) {
        catalog.commit(Change.put(contents.pools(), contents.disks()));
        contents.scsiReservations().forEach(catalog::saveScsiReservations);
        Optional.ofNullable(contents.iqnGenerations()).ifPresent(catalog::saveIqnGenerations);
        keepWhatExportsLack(folder, contents, catalog);
        Optional.ofNullable(contents.accounts()).ifPresent(all -> all.writeTo(catalog.documents()));
      }
      folder.giveToOwner(temp);
      folder.setCatalogAside();
      Files.move(temp, folder.catalog(), StandardCopyOption.ATOMIC_MOVE);
      PrivateFiles.sync(folder.path());
    }
  }

  /**
   * Copies the documents, such as reports, and the lists of hosts, whose loss would lift fences.
   */
  private static void keepWhatExportsLack(DataFolder folder, Contents contents, Catalog into) {
    if (Files.exists(folder.catalog())) {
      try (Catalog replaced = SqliteCatalog.open(folder.catalog())) {
        for (DiskRecord disk : contents.disks()) {
          Attachments hosts = replaced.attachments(disk.naa());
          if (!hosts.equals(Attachments.NONE)) {
            into.saveAttachments(disk.naa(), hosts);
          }
        }
        Documents from = replaced.documents();
        for (Documents.Kind kind : List.of(Documents.Kind.ACCOUNTS, Documents.Kind.REPORTS)) {
          for (String key : from.keys(kind)) {
            from.read(kind, key).ifPresent(value -> into.documents().write(kind, key, value));
          }
        }
      } catch (IOException | UncheckedIOException | IllegalArgumentException e) {
        LoggerFactory.getLogger(CatalogBackups.class)
            .debug("The catalog that is replaced may be the damaged one", e);
      }
    }
  }

  /** Refuses while a manager runs, since it would keep using its stale cached catalog. */
  public static void restore(Contents contents, ZooKeeperSession session, boolean force) {
    try (ZooKeeperMembership members = new ZooKeeperMembership(session);
        ZooKeeperCatalog catalog = ZooKeeperCatalog.open(session)) {
      List<Member> managers = members.of(Member.Role.MANAGER);
      if (!managers.isEmpty()) {
        throw new IllegalArgumentException(
            "The " + managers.getFirst().title() + " is running. Stop every manager first.");
      }
      if (!catalog.cache().pools().isEmpty() && !force) {
        throw new IllegalArgumentException(
            "The cluster has a catalog already. --force replaces it.");
      }
      catalog.replace(contents);
    }
  }

  /** A copy in which a standalone server's pools belong to this cluster node. */
  public static Contents onNode(Contents contents, String node) {
    return contents.withPools(
        pool -> pool.node().equals(PoolRecord.STANDALONE_NODE) ? pool.on(node) : pool);
  }

  private static boolean startsAsAnExport(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      String head = new String(in.readNBytes(64), UTF_8);
      return head.isEmpty() || head.contains('"' + StoredForm.BACKUP_FORMAT + '"');
    }
  }
}
