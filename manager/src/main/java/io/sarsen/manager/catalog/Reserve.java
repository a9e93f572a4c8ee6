package io.sarsen.manager.catalog;

/** Space that was set aside on the catalog's file system, for when that is full. */
@FunctionalInterface
public interface Reserve {

  Reserve NONE = () -> false;

  /** Frees a part of it. False if none is left. */
  boolean releaseSome();
}
