"""A folder with a file for each sample. Each pipeline's files hold the same counts."""

import gzip

import pandas as pd
import pytest

from covgenes.errors import InputError, collect_warnings
from covgenes.io import load_study
from covgenes.io.expression import hints

COUNTS = {"s1": [10, 200, 3], "s2": [11, 0, 4], "s10": [12, 220, 5]}
GENES = ["ATM", "NA", "7157"]
SAMPLES = pd.DataFrame({"id": ["s10", "s2", "s1"], "g": ["c", "b", "a"]})
STAR_TOTALS = "N_unmapped|9|9|9\nN_multimapping|8|8|8\nN_noFeature|7|900|7\nN_ambiguous|6|6|6\n"
GDC = (
    "# gene-model: GENCODE v36\ngene_id|gene_name|gene_type|unstranded|stranded_first|stranded_second|tpm_unstranded\n"
)
# A file's path, what stands above the genes, a gene's row, and what stands below.
PIPELINES = {
    "HTSeq": ("{s}.txt", "", "{g}|{n}", "__no_feature|900\n__ambiguous|8\n__alignment_not_unique|0\n"),
    "HTSeq with names": ("{s}_htseq.counts", "", "{g}|x{g}|{n}", "__no_feature||900\n"),
    "GEO": ("GSM10{k}_{s}_counts.txt.gz", "gene|{s}\n", "{g}|{n}", ""),
    "R": ("{s}.csv", '"","gene","count"\n', '"{i}","{g}",{n}', ""),
    "STAR, unstranded": ("{s}ReadsPerGene.out.tab", STAR_TOTALS, "{g}|{n}|40|50", ""),
    "STAR, forward": ("{s}_ReadsPerGene.out.tab", STAR_TOTALS, "{g}|70|{n}|0", ""),
    "STAR, reverse": ("star/{s}/ReadsPerGene.out.tab", STAR_TOTALS, "{g}|70|1|{n}", ""),
    "GDC": ("{s}/f{k}.star_gene_counts.tsv", GDC + "N_unmapped|||9|9|9\n", "{g}|x{g}|lncRNA|{n}|4|5|0.5", ""),
    "featureCounts": (
        "{s}.featureCounts.txt",
        '# Program:featureCounts v2.0.1; Command:"featureCounts"\nGeneid|Chr|Start|End|Strand|Length|bam/{s}.bam\n',
        "{g}|1|100|900|+|800|{n}",
        "",
    ),
    "salmon": ("{s}_quant/quant.sf", "Name|Length|EffectiveLength|TPM|NumReads\n", "{g}|900|750.5|0.25|{n}.000", ""),
    "kallisto": ("{s}/abundance.tsv", "target_id|length|eff_length|est_counts|tpm\n", "{g}|900|750.5|{n}|0.25", ""),
    "RSEM": (
        "{s}.genes.results",
        "gene_id|transcript_id(s)|length|effective_length|expected_count|TPM|FPKM\n",
        "{g}|t1,t2|900.00|750.50|{n}.00|0.25|0.50",
        "",
    ),
}


def fill(folder, pipeline, genes=GENES):
    name, above, row, below = PIPELINES[pipeline]
    for k, (sample, counts) in enumerate(COUNTS.items()):
        rows = (row.format(g=gene, n=n, i=i) + "\n" for i, (gene, n) in enumerate(zip(genes, counts, strict=True), 1))
        text = (above.format(s=sample) + "".join(rows) + below).replace("|", "\t").replace("¦", "|").encode()
        path = folder / name.format(s=sample, k=k)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(gzip.compress(text) if path.suffix == ".gz" else text)
    return folder


def load(*arguments, **options):
    with collect_warnings() as said:
        study = load_study(*arguments, **options)
    return study, " ".join(said)


def counts_of(study):
    return dict(zip(study.obs_names, study.X.tolist(), strict=True))


@pytest.mark.parametrize("pipeline", PIPELINES)
def test_each_pipeline_gives_the_counts(tmp_path, write, pipeline):
    write("Status|s1.bam\nAssigned|5\n", "s1.featureCounts.txt.summary")
    write("About these files.\n", "README")
    study, _ = load(fill(tmp_path, pipeline), write(SAMPLES.to_csv(index=False), "samples.txt"))
    assert (counts_of(study), list(study.var_names)) == (COUNTS, GENES)
    assert study.obs["g"].to_dict() == {"s1": "a", "s2": "b", "s10": "c"}


@pytest.mark.parametrize("pipeline", [name for name in PIPELINES if name not in ("GEO", "salmon")])
def test_without_a_sample_table_the_names_are_what_differs(tmp_path, pipeline):
    assert counts_of(load(fill(tmp_path, pipeline))[0]) == COUNTS


def test_the_run_says_which_column_it_took_and_layer_takes_another(tmp_path):
    assert "'stranded_second', since every sample" in load(fill(tmp_path / "a", "STAR, reverse"))[1]
    assert load(tmp_path / "a", layer="unstranded")[0].X.tolist() == [[70] * 3] * 3
    assert "the column 'est_counts'" in load(fill(tmp_path / "b", "kallisto"))[1]
    assert load(tmp_path / "b", layer="TPM")[0].X.tolist() == [[0.25] * 3] * 3


def test_genes_are_joined_by_id_and_not_by_row(tmp_path, write):
    fill(tmp_path, "HTSeq")
    write("7157|4\nATM|11\nNA|0\n", "s2.txt")
    assert counts_of(load_study(tmp_path, SAMPLES)) == COUNTS


def test_transcripts_are_added_up_to_their_genes(tmp_path):
    genes = pd.DataFrame({"TXNAME": ["ENST00000000003", "ENST00000000001"], "GENEID": ["ATM", "ATM"]})
    folder = fill(tmp_path / "a", "salmon", [f"ENST0000000000{k}.7" for k in (1, 2, 3)])
    study, said = load(folder, SAMPLES, genes, max_features=2)
    assert (counts_of(study), list(study.var["genes"])) == ({"s1": [13], "s2": [15], "s10": [17]}, ["ATM"])
    assert "2 transcripts are added up to 1 genes. 1 have no gene" in said
    with pytest.raises(InputError, match=r"over the limit of 2\. Give a table of transcripts and their genes"):
        load(folder, SAMPLES, max_features=2)


def test_gencodes_long_ids_name_their_own_genes(tmp_path):
    ids = [f"T{k}¦G{gene}¦-¦-¦x-20{k}¦SYM{gene}¦900¦lncRNA¦" for k, gene in enumerate("ABA")]
    study, _ = load(fill(tmp_path, "kallisto", ids), SAMPLES)
    assert (counts_of(study)["s1"], study.var["symbol"].to_dict()) == ([13, 200], {"GA": "SYMA", "GB": "SYMB"})


def test_a_pattern_chooses_among_a_samples_files(tmp_path, write):
    fill(tmp_path, "HTSeq")
    for sample in COUNTS:
        write("ATM|1\nNA|1\n7157|1\n", f"{sample}.intron.tsv")
    with pytest.raises(InputError, match=r"'s1' has several files: 's1.intron.tsv', 's1.txt'.*sample_pattern"):
        load_study(tmp_path, SAMPLES)
    assert counts_of(load_study(tmp_path, SAMPLES, sample_pattern="*.txt")) == COUNTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", r"s2\.txt is empty or is not laid out like"),
        ("ATM|11\nNA|0\n", "do not list the same features.*'7157'"),
        ("ATM|11\nNA|0\n7157|many\n", r"s2\.txt, line 3.*'many' is not a number"),
        ("ATM|11\nNA\n7157|4\n", r"s2\.txt, line 2"),
    ],
)
def test_one_bad_file_is_named(tmp_path, write, text, message):
    fill(tmp_path, "HTSeq")
    write(text, "s2.txt")
    with pytest.raises(InputError, match=message):
        load_study(tmp_path, SAMPLES)


def test_a_folder_has_the_limits(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="3 features, which is over the limit"):
        load_study(fill(tmp_path, "HTSeq"), max_features=2)
    monkeypatch.setattr(hints, "MAX_CELLS", 8)
    with pytest.raises(InputError, match="3 samples x 3 features, which is over the limit"):
        load_study(tmp_path, max_features=5)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ATM|NA\nBAX|2\n", [-1, 2]),
        ("NumReads|TPM|Name\n1|0.5|ATM\n2|0.5|BAX\n", [1, 2]),
        ("gene|7\nATM|1\nBAX|2\n", [1, 2]),
    ],
)
def test_the_header_and_the_ids_are_told_by_their_content(tmp_path, write, text, expected):
    write(text, "s1.txt"), write(text, "s2.txt")
    assert load(tmp_path)[0].to_df().fillna(-1).loc["s1"].to_dict() == dict(zip(["ATM", "BAX"], expected, strict=True))
