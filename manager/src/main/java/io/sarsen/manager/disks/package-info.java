/** Creating, changing and deleting disks, and advice on their contracts. */
@NullMarked
package io.sarsen.manager.disks;

import org.jspecify.annotations.NullMarked;
