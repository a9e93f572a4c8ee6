package io.sarsen.server.folder;

import io.sarsen.catalog.Reserve;
import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileOwnerAttributeView;
import java.nio.file.attribute.UserPrincipal;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Where a server keeps its own files. */
public record DataFolder(Path path) {

  /** Closing any channel to a file drops the process's lock on it, so none is opened twice. */
  private static final Set<Path> LOCKED_HERE = ConcurrentHashMap.newKeySet();

  public DataFolder {
    path = path.toAbsolutePath().normalize();
  }

  public Path catalog() {
    return path.resolve("catalog.db");
  }

  /** The catalog, and the files that SQLite keeps beside it. */
  private List<Path> catalogFiles() {
    return List.of(catalog(), Path.of(catalog() + "-wal"), Path.of(catalog() + "-shm"));
  }

  /** SQLite's log goes too: it would be replayed into a later catalog. */
  public void setCatalogAside() throws IOException {
    String prefix = "replaced-" + System.currentTimeMillis() + "-";
    for (Path file : catalogFiles()) {
      if (Files.exists(file)) {
        Files.move(file, file.resolveSibling(prefix + file.getFileName()));
      }
    }
  }

  /**
   * Gives a new catalog, and the lock, to the folder's owner. A service could not open what root
   * has made for it.
   */
  public void giveToOwner(Path newCatalog) throws IOException {
    UserPrincipal owner = Files.getOwner(path);
    for (Path file : List.of(newCatalog, lockFile())) {
      FileOwnerAttributeView view =
          Files.getFileAttributeView(file, FileOwnerAttributeView.class, LinkOption.NOFOLLOW_LINKS);
      if (view.getOwner().getName().equals("root") && !view.getOwner().equals(owner)) {
        view.setOwner(owner);
      }
    }
  }

  /** A cluster node's persistent state. */
  public Path node() {
    return path.resolve("node.json");
  }

  public Path measurements() {
    return path.resolve("measurements.map");
  }

  /** Holds the files of the default pool. */
  public Path pools() {
    return path.resolve("pools");
  }

  public Path audit() {
    return path.resolve("audit.log");
  }

  public Path token() {
    return path.resolve("token");
  }

  public Path readOnlyToken() {
    return path.resolve("read-only.token");
  }

  /** Holds the admin address of the server that is running. */
  public Path url() {
    return path.resolve("admin.url");
  }

  /** A copy of the running server's certificate, where it uses TLS. */
  public Path certificate() {
    return path.resolve("admin.pem");
  }

  public SpaceReserve reserve() {
    return new SpaceReserve(path.resolve("reserve"));
  }

  /** Replaces one of its files as {@link PrivateFiles#write} does, on a full file system too. */
  public void write(Path file, byte[] content) throws IOException {
    while (true) {
      try {
        PrivateFiles.write(file, content);
        return;
      } catch (IOException e) {
        // The JDK gives the system's message, in the server's language, but not its number.
        boolean full =
            path.toFile().getUsableSpace() < Reserve.WORKING_BYTES
                || String.valueOf(e.getMessage()).matches(".*(space|quota).*");
        if (!full || !reserve().releaseSome()) {
          throw e;
        }
      }
    }
  }

  /**
   * Creates the folder if need be, and locks out other servers until closed or the process ends.
   */
  public Closeable lock() throws IOException {
    if (Files.exists(path) && !Files.isDirectory(path)) {
      throw new IllegalArgumentException(path + " is not a folder.");
    }
    PrivateFiles.createFolder(path);
    Path key = path.toRealPath();
    if (!LOCKED_HERE.add(key)) {
      throw inUse();
    }
    try {
      FileChannel channel = lockedChannel();
      return () -> {
        channel.close();
        LOCKED_HERE.remove(key);
      };
    } catch (IOException | RuntimeException e) {
      LOCKED_HERE.remove(key);
      throw e;
    }
  }

  /** Removes the files of a first start that failed, and if asked the folder once it is empty. */
  public void removeTraces(boolean folderToo) throws IOException {
    for (Path file : catalogFiles()) {
      Files.deleteIfExists(file);
    }
    Files.deleteIfExists(lockFile());
    deleteIfEmpty(pools());
    if (folderToo) {
      deleteIfEmpty(path);
    }
  }

  private static void deleteIfEmpty(Path folder) throws IOException {
    String[] names = folder.toFile().list();
    if (names != null && names.length == 0) {
      Files.delete(folder);
    }
  }

  private FileChannel lockedChannel() throws IOException {
    Set<StandardOpenOption> options = Set.of(StandardOpenOption.CREATE, StandardOpenOption.WRITE);
    FileChannel channel = FileChannel.open(lockFile(), options, PrivateFiles.mode("rw-------"));
    if (channel.tryLock() == null) {
      channel.close();
      throw inUse();
    }
    return channel;
  }

  private Path lockFile() {
    return path.resolve("lock");
  }

  private IllegalArgumentException inUse() {
    return new IllegalArgumentException(
        "The data folder "
            + path
            + " is in use by a running server. Stop it, or give another --data.");
  }
}
