package io.sarsen.cluster.catalog;

import com.fasterxml.jackson.annotation.JsonProperty;

/**
 * The gateway that serves a disk.
 *
 * @param sinceRevision the catalog's revision at which it was last told to
 */
public record Owner(
    @JsonProperty("epoch") long epoch, @JsonProperty("sinceRevision") long sinceRevision) {

  public static final Owner NOBODY = new Owner(0, 0);
}
