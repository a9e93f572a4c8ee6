/** The cluster's catalog in memory: its records, each disk's owner, and who holds which epoch. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cluster.catalog;
