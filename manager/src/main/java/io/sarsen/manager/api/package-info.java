/** What the admin asks and is told. The fields of these records are the API's JSON. */
@NullMarked
package io.sarsen.manager.api;

import org.jspecify.annotations.NullMarked;
