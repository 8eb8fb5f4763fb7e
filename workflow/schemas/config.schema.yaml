$schema: https://json-schema.org/draft/2020-12/schema
description: The workflow's configuration and its defaults. docs/configuration.md explains each key.
type: object
additionalProperties: false
required: [datasets]
properties:
  datasets:
    type: array
    minItems: 1
    items:
      type: object
      additionalProperties: false
      required: [name, source]
      properties:
        name: &name
          type: string
          pattern: '^\w[\w.+-]*\Z'
          maxLength: 80
          cure: It becomes a folder's name, so use letters, digits, '_', '.', '+' and '-'
        source: &text { type: string, minLength: 1, cure: Put it in quotes }
        label: *text
        outcome: *text
        time: &time { type: [string, array], items: *text, cure: Name the column of times }
        event: *text
        start: *text
        time_unit: *text
        event_value: &event_value { type: array, items: { <<: *text, type: [string, boolean, number] } }
        horizon: { type: array, items: { type: number, exclusiveMinimum: 0, cure: Give a time in the unit of `time` } }
        risk_groups: { type: integer, minimum: 2, maximum: 5 }
        keep_flagged: &keep_flagged { type: boolean }
        features: { enum: [all, shared] }
        sensitivity:
          type: object
          minProperties: 1
          maxProperties: 1
          additionalProperties: { type: number, exclusiveMinimum: 0, exclusiveMaximum: 1, cure: Give a share such as 0.9 }
          cure: "Give one class and a share, as in {tumour: 0.9}"
        group: *text
        sample_sheet: *text
        annotation: *text
        genes: *text
        id_column: *text
        worksheet: *text
        encoding: *text
        layer: *text
        measure: *text
        batch: *text
        cohort: *text
        where: &where
          type: object
          additionalProperties: { type: array, minItems: 1, items: { type: [string, boolean, number] } }
          cure: "Give annotations with their values, as in {tissue: tumour}"
        covariates: { type: array, items: *text }
        platform: &platform { type: string, pattern: '^[Gg][Pp][Ll][0-9]+\Z', cure: Give an accession such as GPL96 }
        samples_in: &samples_in { enum: [rows, columns] }
        decimal: &decimal { enum: [".", ","] }
        duplicates: &duplicates { enum: [mean, sum] }
        ignore: &ignore { type: array, items: *text }
        missing: *ignore
        classes: &classes
          type: [object, array]
          items: *text
          minItems: 2
          minProperties: 2
          additionalProperties: { type: array, items: *text, minItems: 1 }
          cure: List two or more labels, or map each class to its labels
        synonyms:
          type: object
          additionalProperties: { type: array, items: *text, minItems: 1 }
          cure: Map each class to the labels that mean it
        transform: &transform { enum: [auto, log2, logcpm, none], default: auto }
        floor: &floor { type: number, exclusiveMinimum: 0 }
        force_transform: &force_transform { type: boolean, default: false }
        max_missing: { type: number, minimum: 0, maximum: 1, default: 0.2 }
        test_size:
          type: number
          exclusiveMinimum: 0
          anyOf: [{ exclusiveMaximum: 1 }, { type: integer }]
          default: 0.2
          cure: Give a number of samples, or a fraction between 0 and 1
        stratify: { type: boolean, default: true }
        priors: &priors
          type: [string, object, array]
          anyOf: [{ enum: [data, equal] }, { type: [object, array] }]
          additionalProperties: &share { type: number, exclusiveMinimum: 0, cure: Give each class a share above 0 }
          items: *share
          cure: Give data, equal, or a share for each class
        validate: &cohorts
          type: array
          items:
            type: object
            additionalProperties: false
            required: [name, source]
            properties:
              name: *name
              align: { enum: [auto, none, sample, cohort], default: auto }
              classes: { <<: *classes, minItems: 1, minProperties: 1, cure: Map each training class to this cohort's labels }
              source: *text
              label: *text
              outcome: *text
              time: *time
              event: *text
              start: *text
              time_unit: *text
              event_value: *event_value
              keep_flagged: *keep_flagged
              group: *text
              where: *where
              sample_sheet: *text
              annotation: *text
              id_column: *text
              worksheet: *text
              encoding: *text
              layer: *text
              measure: *text
              platform: *platform
              samples_in: *samples_in
              decimal: *decimal
              duplicates: *duplicates
              ignore: *ignore
              missing: *ignore
              transform: *transform
              floor: *floor
              force_transform: *force_transform
        pool: *cohorts
        signatures:
          type: array
          items:
            type: [string, object]
            additionalProperties: false
            required: [source]
            properties: { source: *text, class: *text }
            cure: "Give a file, or {source: FILE, class: NAME}"
  splits: { type: integer, minimum: 1, default: 100 }
  seed: { type: integer, minimum: 0, default: 1 }
  top_k: &top_k
    type: array
    minItems: 1
    uniqueItems: true
    items:
      type: [integer, string]
      anyOf: [{ type: integer, minimum: 1 }, { const: all }]
      cure: Give a positive whole number, or "all"
  k: { <<: *top_k, default: [100, 200, 300] }
  final_k: { type: [integer, string] }
  folds: { type: integer, minimum: 2, default: 5 }
  methods:
    type: array
    minItems: 1
    uniqueItems: true
    items: *text
    default: [characteristic, characteristic_ridge, glasso, guo, mai, witten, ledoit_wolf]
  estimators:
    type: object
    propertyNames: { pattern: '^[A-Za-z]\w*\Z', maxLength: 40, cure: "Name a method with letters, digits and '_'" }
    additionalProperties:
      type: object
      additionalProperties: false
      required: [class]
      properties:
        class: { type: string, pattern: '.[.:]\w+\Z', cure: "Give package.module.Class, or my_file.py:Class" }
        parameters: { type: object }
        grid: { type: object, additionalProperties: { type: array, minItems: 1, items: {}, cure: List the values to try } }
        scale: { type: boolean }
        linear: { type: boolean }
  max_genes: { type: array, uniqueItems: true, items: { type: integer, minimum: 1 }, default: [] }
  random_panels: { type: integer, minimum: 0, default: 200 }
  primary: *text
  fdr: { type: number, exclusiveMinimum: 0, exclusiveMaximum: 1, default: 0.1, cure: Give a share such as 0.1 }
  priors: { <<: *priors, default: data }
  one_se: { type: [boolean, string], enum: [false, true, plain, paired], default: false }
  screen_in_folds: { type: boolean, default: false }
  permutations: { type: integer, minimum: 0, default: 0 }
  permutation_splits: { type: integer, minimum: 1, default: 5 }
  batch_size: { type: integer, minimum: 1 }
  gene_table: *text
  gene_sets: *text
  geo_url: &url
    type: string
    pattern: "^https?://"
    default: https://ftp.ncbi.nlm.nih.gov/geo
    cure: Give an address that starts with https:// or http://
  gene_table_url: { <<: *url, default: "https://storage.googleapis.com/public-download-files/hgnc/tsv/tsv/hgnc_complete_set.txt" }
  gene_sets_url: { <<: *url, default: "https://reactome.org/download/current/ReactomePathways.gmt.zip" }
  simulation:
    type: object
    additionalProperties: false
    default: {}
    properties:
      models: { type: array, minItems: 1, uniqueItems: true, items: { type: integer, enum: [1, 2] }, default: [1, 2] }
      classes:
        type: array
        minItems: 1
        uniqueItems: true
        items: { type: integer, minimum: 2, maximum: 30 }
        default: [3, 4, 5, 6, 7, 8, 9, 10]
      replications: { type: integer, minimum: 1, default: 100 }
