/** The cluster's catalog in memory: its records, each disk's owner, and who holds which epoch. */
@NullMarked
package io.sarsen.cluster.catalog;

import org.jspecify.annotations.NullMarked;
