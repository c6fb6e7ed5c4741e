"""Re-create the built-in `hallmarks`, `reactome` and `cell_types` from the R package msigdbr 7.5.1.

micromamba create --no-deps -p DIR -c conda-forge r-msigdbr=7.5.1
python scripts/export_msigdb.py DIR/lib/R/library/msigdbr
"""

import gzip
import io
import re
import subprocess
import sys
from collections.abc import Iterable

import pandas as pd

from covgenes._core import shipped

EXPORT = """
lazyLoad(file.path(commandArgs(TRUE), "R/sysdata"), globalenv()) -> loaded
sets <- subset(as.data.frame(msigdbr_genesets), gs_cat %in% c("H", "C8") | gs_subcat == "CP:REACTOME")
rows <- merge(merge(sets, as.data.frame(msigdbr_geneset_genes)), as.data.frame(msigdbr_genes))
columns <- c("gs_cat", "gs_name", "gs_exact_source", "gs_description", "human_entrez_gene")
write.csv(unique(rows[columns]), row.names = FALSE)
"""
# The signatures that stand for each general type, by their names in lower case. The grouping is model-labelled.
TYPES = {
    "T cells": r"(naive|cd[48]|effector|activated|cytotoxic|like|muscle)_t(_cell|$)|thymocytes",
    "NK cells": r"(marrow|muscle|epithelium)_nk_|natural_killer_cell|nk_nkt",
    "B cells": r"(follicular|lung|muscle|epithelium|brain|pos)_b_cell",
    "plasma cells": r"plasma_cell|resident_b_|b_lymphocyte",
    "monocytes and macrophages": r"(?<!proliferating_)(monocyte|macrophage)(?!_prog)|kupffer|myeloid_c|microglia",
    "dendritic cells": r"(?<!pre_)(?<!plasmacytoid_)dendritic|antigen_presenting",
    "neutrophils": r"neutrophil|pos_gran$|granulocyte",
    "mast cells": r"mast",
    "erythroid cells": r"erythroblast|red_blood|retina_blood|early_erythroid",
    "platelets": r"platelet|megakaryocytes$|putative_megakaryocyte",
    "endothelial cells": r"endothelial|_mvecs|_lsecs|lung_(artery|vein|capillary|lymphatic)|hendo",
    "fibroblasts": r"fibroblast|stromal|mesenchymal|_fap_",
    "smooth muscle and pericytes": r"smooth_muscle|pericyte|hperic|mesangial|fibromyocyte",
    "striated muscle": r"cardiomyocyte|skeletal_muscle_cells",
    "mesothelial cells": r"mesothelial|epicardial_cell",
    "ciliated cells": r"ciliated",
    "basal and squamous cells": r"(lung|proximal|quiescent|horizontal)_basal|squamous|suprabasal|conjunctival",
    "mucous and secretory cells": r"goblet|mucous|_pit_cells|club|serous|respiratory_secretory",
    "alveolar cells": r"alveolar_epithelial",
    "enterocytes": r"enterocyte|intestinal_epithelial",
    "hepatocytes": r"hepatocyte|hepatoblast|afp_alb",
    "acinar cells": r"acinar",
    "ductal cells": r"ductal|bile_duct",
    "endocrine cells": r"endocrine|pancreas_(alpha|beta|delta)|chromaffin|_ecs?(_|$)",
    "proximal tubule": r"proximal_tubule",
    "distal nephron": r"collecting_|connecting_tubule|ascending_limb|distal_convoluted|henle|ureteric",
    "podocytes": r"podocyte",
    "neurons": r"neuron(s|$)|_hda$|hgaba",
    "astrocytes": r"astrocyte",
    "oligodendrocytes": r"oligodendro|_olig$|opc$",
    "Schwann cells": r"schwann|_glia$",
    "photoreceptors": r"photoreceptor",
    "dividing cells": r"proliferating|mki67|transit_amplifying",
}
GRANULES = "REACTOME_NEUTROPHIL_DEGRANULATION"  # single-cell studies lose most neutrophils, so this is a source too
LEAST_SOURCES, NEARLY_AS_GOOD, MOST_TYPES = 2, 0.8, 2
MOST_CLAIMS = 7  # types that list a gene at all; beyond that it is a housekeeping gene
HOUSEKEEPING = r"RP[LS]P?\d+[AXL]?|RPSA|EEF\d\w*|(NDUF|UQCR|COX|ATP5)\w+"
SPELLINGS = "DNA E2F G2M IL2 IL6 JAK KRAS mTOR mTORC1 MYC NFkB p53 PI3K AKT STAT3 STAT5 TGF TNFa UV V1 V2 Wnt Notch"


def read_signatures(package: str) -> pd.DataFrame:
    """Genes get the symbols of the other built-in sets, by their Entrez ids."""
    text = subprocess.run(["Rscript", "-e", EXPORT, package], capture_output=True, text=True, check=True).stdout
    rows = pd.read_csv(io.StringIO(text), dtype=str).set_axis(["category", "name", "id", "title", "entrez"], axis=1)
    genes = pd.read_csv(shipped.GENE_IDS, sep="\t", dtype=str, keep_default_na=False).query("species == 'human'")
    return rows.merge(genes[["symbol"]].assign(entrez=genes["entrez"].str.split()).explode("entrez"))


def hallmark_title(name: str) -> str:
    spelt = {word.upper(): word for word in SPELLINGS.split()} | {"DN": "down"}
    return " ".join(spelt.get(word, word.lower()) for word in name.split("_")[1:])


def cell_types(signatures: pd.DataFrame) -> dict[str, list[str]]:
    """A marker is a gene that two studies give for the type, and that few other types can claim as well.

    A study's vote for a gene is divided among all the types for which it lists that gene.
    """
    names = pd.Series(signatures["name"].unique())
    votes = pd.concat(
        signatures[signatures["name"].isin(names[[bool(re.search(pattern, name.lower())) for name in names]])].assign(
            type=kind
        )
        for kind, pattern in TYPES.items()
    )
    votes = votes.assign(source=votes["name"].str.partition("_")[0]).drop_duplicates(["type", "source", "symbol"])
    votes["weight"] = 1 / votes.groupby(["source", "symbol"])["type"].transform("size")
    claims = votes.groupby(["type", "symbol"], as_index=False).agg(sources=("source", "size"), weight=("weight", "sum"))
    is_common = claims.groupby("symbol")["type"].transform("size") > MOST_CLAIMS
    claims = claims[~is_common & ~claims["symbol"].str.fullmatch(HOUSEKEEPING)].copy()
    claims["weight"] /= claims["type"].map(votes.groupby("type")["source"].nunique()) ** 0.5
    claims = claims[claims["weight"] >= NEARLY_AS_GOOD * claims.groupby("symbol")["weight"].transform("max")]
    claims = claims[
        (claims["sources"] >= LEAST_SOURCES) & (claims.groupby("symbol")["type"].transform("size") <= MOST_TYPES)
    ]
    return claims.groupby("type")["symbol"].agg(list).to_dict()


def write(name: str, sets: Iterable[tuple[str, str, Iterable[str]]]) -> None:
    lines = ("\t".join([set_id, title, *sorted(set(genes))]) + "\n" for set_id, title, genes in sets)
    shipped.find(name).write_bytes(gzip.compress("".join(lines).encode(), mtime=0))


def main(package: str) -> None:
    rows = read_signatures(package)
    hallmarks = rows.query("category == 'H'").groupby("name")["symbol"]
    write("hallmarks", ((name, hallmark_title(name), genes) for name, genes in hallmarks))
    pathways = rows.query("category == 'C2'").groupby(["id", "title"])["symbol"]
    write("reactome", ((set_id, title.strip(), genes) for (set_id, title), genes in pathways))
    cycling = set(rows["symbol"][rows["name"].isin(["HALLMARK_E2F_TARGETS", "HALLMARK_G2M_CHECKPOINT"])])
    is_dividing = rows["name"].str.lower().str.contains(TYPES["dividing cells"])
    rows = rows[is_dividing | ~rows["symbol"].isin(cycling)]  # progenitors of every type divide
    markers = cell_types(rows[(rows["category"] == "C8") | (rows["name"] == GRANULES)])
    write("cell_types", ((kind.replace(" ", "_"), kind, genes) for kind, genes in markers.items() if len(genes) >= 10))


if __name__ == "__main__":
    main(*sys.argv[1:])
