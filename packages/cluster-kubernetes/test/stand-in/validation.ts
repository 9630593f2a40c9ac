// Some of the API server's rules for pods and Secrets, and the "restricted" Pod Security Standard.

const DNS_LABEL = /^[a-z\d]([-a-z\d]{0,61}[a-z\d])?$/;
const LABEL_VALUE = /^([a-z\d]([-\w.]{0,61}[a-z\d])?)?$/i;
const LABEL_KEY = /^([a-z\d.-]+\/)?[a-z\d]([-\w.]{0,61}[a-z\d])?$/i;

const amount = (quantity) => (/^[1-9]\d*(m|Mi)$/.test(quantity) ? parseInt(quantity) : NaN);

function podRules({ spec }) {
  const [{ image, env, resources, securityContext, volumeMounts }] = spec.containers;
  const fits = (name) => amount(resources.requests[name]) <= amount(resources.limits[name]);
  return {
    image: Boolean(image),
    restartPolicy: spec.restartPolicy === 'Never',
    env: env.every(({ name, value, valueFrom }) => /^\w+$/.test(name) && !(value && valueFrom)),
    resources: fits('cpu') && fits('memory'),
    volumeMounts: volumeMounts.every(({ name }) => spec.volumes.some((v) => v.name === name)),
    volumes: spec.volumes.every((volume) => volume.emptyDir),
    securityContext:
      spec.securityContext.runAsNonRoot &&
      spec.securityContext.runAsUser !== 0 &&
      spec.securityContext.seccompProfile.type === 'RuntimeDefault' &&
      securityContext.allowPrivilegeEscalation === false &&
      securityContext.capabilities.drop.includes('ALL'),
  };
}

/** The names of the fields that are invalid. */
export function invalidFields(resource, object) {
  const { name, labels = {}, annotations = {}, ownerReferences = [] } = object.metadata;
  const rules = {
    kind: object.apiVersion === 'v1' && `${object.kind.toLowerCase()}s` === resource,
    'metadata.name': DNS_LABEL.test(name),
    'metadata.labels': Object.entries(labels).every(
      ([key, value]) => LABEL_KEY.test(key) && LABEL_VALUE.test(value),
    ),
    'metadata.annotations': Object.keys(annotations).every((key) => LABEL_KEY.test(key)),
    'metadata.ownerReferences': ownerReferences.every(
      (o) => o.apiVersion && o.kind && o.name && o.uid,
    ),
    ...(resource === 'pods' ? podRules(object) : {}),
  };
  return Object.keys(rules).filter((field) => !rules[field]);
}
