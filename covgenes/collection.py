"""Gene sets, as the readers hand them to the screen."""

import hashlib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

MODULES = "modules"


def module_id(genes: Iterable[str]) -> str:
    """A digest of a module's genes, so that no other module has it, in any study.

    Parameters
    ----------
    genes
        The ids of its members, in any order.
    """
    return "module_" + hashlib.sha256("\t".join(sorted(genes)).encode(errors="replace")).hexdigest()[:10]


def is_module_id(set_id: str) -> bool:
    """Whether `module_id` could have made it.

    Parameters
    ----------
    set_id
        Any set's id.
    """
    return bool(re.fullmatch("module_[0-9a-f]{10}", set_id))


class GeneSet(NamedTuple):
    """One set of genes.

    Parameters
    ----------
    id
        What tells it from the other sets of its collection.
    name
        What people call it.
    members
        The ids of its genes.
    """

    id: str
    name: str
    members: Sequence[str]


class Reading(NamedTuple):
    """One way to read an ambiguous file, and the sentence that a run says if it takes it. The usual way has none."""

    sets: Sequence[GeneSet]
    remark: str = ""


@dataclass(frozen=True)
class Collection:
    """Gene sets that are adjusted together.

    Parameters
    ----------
    name
        What the results call it.
    sets
        The gene sets.
    release
        The ontology's version, where there is one.
    readings
        The ways to read the file, if it is ambiguous. The first is the likeliest, and is `sets`. A screen takes
        another if that fits the study's genes and the first does not.
    """

    name: str
    sets: Sequence[GeneSet]
    release: str | None = None
    readings: Sequence[Reading] = field(default=(), repr=False, compare=False)

    @property
    def is_to_be_found(self) -> bool:
        """Whether it is the collection ``modules``, whose sets each contrast finds in its own data."""
        return self.name == MODULES and not self.sets

    @property
    def is_of_modules(self) -> bool:
        """Whether its sets are modules that covgenes found, in this study or in another."""
        return all(is_module_id(gene_set.id) for gene_set in self.sets)
