package io.sarsen.catalog;

/** Space that was set aside on the catalog's file system, for when that is full. */
@FunctionalInterface
public interface Reserve {

  Reserve NONE = () -> false;

  /** With less than this free, a file system counts as full. */
  long WORKING_BYTES = 1 << 20;

  /** Frees a part of it. False if none is left. */
  boolean releaseSome();
}
