/** The one interface through which a gateway reaches a pool. */
@NullMarked
package io.sarsen.storage;

import org.jspecify.annotations.NullMarked;
