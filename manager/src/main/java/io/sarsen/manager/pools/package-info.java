/** Creating, opening, calibrating, repairing and deleting pools. */
@NullMarked
package io.sarsen.manager.pools;

import org.jspecify.annotations.NullMarked;
