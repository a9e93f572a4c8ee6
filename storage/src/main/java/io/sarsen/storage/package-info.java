/** The one interface through which a gateway reaches a pool. */
@org.jspecify.annotations.NullMarked
package io.sarsen.storage;
