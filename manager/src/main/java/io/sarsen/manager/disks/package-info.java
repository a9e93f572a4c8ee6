/** Creating, changing and deleting disks, and advice on their contracts. */
@org.jspecify.annotations.NullMarked
package io.sarsen.manager.disks;
