package io.sarsen.manager.zookeeper;

/**
 * The gateway that serves a disk.
 *
 * @param sinceRevision the catalog's revision at which it was last told to
 */
public record Owner(long epoch, long sinceRevision) {

  public static final Owner NOBODY = new Owner(0, 0);
}
