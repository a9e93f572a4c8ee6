/** Who may log in to a disk, and who has. */
@NullMarked
package io.sarsen.domain.access;

import org.jspecify.annotations.NullMarked;
